//! Keywords, which mirror the flags. `None` always stands for the default.

use std::path::PathBuf;
use std::str::FromStr;

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyString};

use super::Error;
use super::model::{companion, floats};
use crate::io::export::{ExportOptions, Formulation};
use crate::io::values::{self, Choice};
use crate::io::{KList, ReadOptions, grid};
use crate::{Method, Problem, RiskModel, Settings};

const PIECEWISE: &str = "piecewise";
/// A mistyped range of K must not fill the memory before it is refused.
const MOST_SIZES: usize = 1_000_000;

/// One keyword and its value.
pub(super) struct Keyword<'a, 'py> {
    pub name: &'a str,
    pub value: &'a Bound<'py, PyAny>,
}

/// Offers each keyword to `take`, which says whether it knew it.
pub(super) fn each(
    keywords: &Bound<'_, PyDict>,
    mut take: impl FnMut(&Keyword) -> PyResult<bool>,
) -> PyResult<()> {
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let name = name.cast::<PyString>()?.to_str()?;
        if !take(&Keyword { name, value: &value })? {
            return Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")));
        }
    }
    Ok(())
}

impl<'py> Keyword<'_, 'py> {
    fn refusal(&self, wanted: &str) -> String {
        let given = self.value.repr().map_or_else(|_| "this".into(), |text| text.to_string());
        format!("{} must be {wanted}, not {given:.80}", self.name)
    }

    fn get<T: FromPyObjectOwned<'py>>(&self, wanted: &str) -> PyResult<T> {
        match self.value.extract::<T>().map_err(Into::<PyErr>::into) {
            Ok(value) if !self.value.is_instance_of::<PyBool>() => Ok(value),
            Err(error) if error.is_instance_of::<PyOverflowError>(self.value.py()) => {
                Err(Error::new_err(self.refusal(&format!("{wanted} in range"))))
            }
            _ => Err(PyTypeError::new_err(self.refusal(wanted))),
        }
    }

    pub fn whole<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        // Large limits are written 1e9.
        let value = match self.value.cast::<PyFloat>() {
            Ok(number) if number.value().fract() == 0.0 => &number.call_method0("__int__")?,
            _ => self.value,
        };
        Keyword { value, ..*self }.get("a whole number")
    }

    pub fn wholes<T: FromPyObjectOwned<'py>>(&self) -> PyResult<Vec<T>> {
        self.items()?.map(|value| Keyword { name: self.name, value: &value? }.whole()).collect()
    }

    fn number(&self) -> PyResult<f64> {
        self.get("a number")
    }

    fn path(&self) -> PyResult<PathBuf> {
        self.get("a path")
    }

    fn text(&self) -> PyResult<String> {
        self.get("a string")
    }

    fn word<T: FromStr<Err = crate::Error>>(&self) -> PyResult<T> {
        Ok(self.text()?.parse()?)
    }

    fn items(&self) -> PyResult<Bound<'py, pyo3::types::PyIterator>> {
        let items = self.value.try_iter().ok().filter(|_| !self.value.is_instance_of::<PyBytes>());
        items.ok_or_else(|| PyTypeError::new_err(self.refusal("a list")))
    }

    /// Labels of any type, or one, or a string that `split` takes apart.
    fn names(&self, split: impl Fn(&str) -> Vec<String>) -> PyResult<Vec<String>> {
        let name = |label: &Bound<PyAny>| Ok(label.str()?.to_str()?.to_owned());
        match (self.value.cast::<PyString>(), self.items()) {
            (Ok(text), _) => Ok(split(text.to_str()?)),
            (_, Ok(labels)) => labels.map(|label| name(&label?)).collect(),
            _ => Ok(vec![name(self.value)?]),
        }
    }

    /// Values of K, and whether a list of them was asked for.
    pub fn sizes(&self) -> PyResult<(Vec<usize>, bool)> {
        let size = |value: PyResult<Bound<PyAny>>| Keyword { name: self.name, value: &value? }.whole();
        let sizes: Vec<usize> = match self.whole() {
            Ok(k) => return Ok((vec![k], false)),
            Err(_) if self.value.is_instance_of::<PyString>() => {
                self.word::<KList>()?.iter().take(MOST_SIZES + 1).collect()
            }
            Err(error) => {
                self.items().or(Err(error))?.take(MOST_SIZES + 1).map(size).collect::<PyResult<_>>()?
            }
        };
        if sizes.len() > MOST_SIZES {
            return Err(Error::new_err(format!("k has more than {MOST_SIZES} values")));
        }
        Ok((sizes, true))
    }
}

/// What is asked of `solve`, `audit` or `clique`, apart from the input and K.
pub(super) struct Job {
    pub problem: Problem,
    pub settings: Settings,
    pub piecewise: Option<ExportOptions>,
    pub report: Option<PathBuf>,
    pub plots: Option<PathBuf>,
}

impl Job {
    /// A graph has no `model`, and takes only the search's keywords.
    pub fn new(keywords: &Bound<'_, PyDict>, model: Option<&RiskModel>) -> PyResult<Self> {
        let (problem, settings) = (Problem::new(0), Settings::default());
        let mut job = Self { problem, settings, piecewise: None, report: None, plots: None };
        let (mut epsilon, mut levels, mut breakpoints) = (None, None, None);
        each(keywords, |keyword| {
            match (keyword.name, model) {
                ("epsilon", _) => epsilon = Some(keyword.number()?),
                ("levels", Some(_)) => levels = Some(keyword.whole()?),
                ("breakpoints", Some(_)) => breakpoints = Some(keyword.whole()?),
                ("report", Some(_)) => job.report = Some(keyword.path()?),
                ("plots", Some(_)) => job.plots = Some(keyword.path()?),
                (_, Some(model)) => return Ok(job.portfolio(keyword, model)? || job.search(keyword)?),
                (_, None) => return job.search(keyword),
            }
            Ok(true)
        })?;
        if epsilon.is_some() && job.settings.method != Method::Fptas {
            return Err(Error::new_err("--epsilon needs --method fptas"));
        }
        job.settings.epsilon = epsilon.unwrap_or(job.settings.epsilon);
        match &mut job.piecewise {
            Some(_) if job.settings.certify => {
                return Err(Error::new_err(
                    "the piecewise method gives no certificate: HiGHS's search is not recorded",
                ));
            }
            Some(options) => (options.levels, options.breakpoints) = (levels, breakpoints),
            None if levels.or(breakpoints).is_some() => {
                return Err(Error::new_err("levels and breakpoints need method=\"piecewise\""));
            }
            None => {}
        }
        job.settings.validate()?;
        Ok(job)
    }

    fn portfolio(&mut self, keyword: &Keyword, model: &RiskModel) -> PyResult<bool> {
        let problem = &mut self.problem;
        match keyword.name {
            "weights" => problem.weights = keyword.word()?,
            "count" => problem.count = Some(keyword.word()?),
            "min_weight" => problem.min_weight = Some(keyword.number()?),
            "max_weight" => problem.max_weight = Some(keyword.number()?),
            "include" => problem.include = keyword.names(|text| values::names(text, model))?,
            "exclude" => problem.exclude = keyword.names(|text| values::names(text, model))?,
            "risk_tolerance" => problem.risk_tolerance = keyword.number()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn search(&mut self, keyword: &Keyword) -> PyResult<bool> {
        let settings = &mut self.settings;
        match keyword.name {
            "method" => match &keyword.text()?[..] {
                PIECEWISE => {
                    self.piecewise = Some(ExportOptions::default().formulation(Formulation::Piecewise))
                }
                word => {
                    let words = || [Method::WORDS, &[PIECEWISE]].concat();
                    settings.method =
                        word.parse().map_err(|_| values::not_among("--method", &words(), word))?;
                }
            },
            "gap" => settings.gap = keyword.number()?,
            "time_limit" => settings.time_limit = Some(keyword.number()?),
            "node_limit" => settings.node_limit = Some(keyword.whole()?),
            "threads" => settings.threads = Some(keyword.whole()?),
            "memory_limit" => {
                settings.memory_limit = match keyword.text() {
                    Ok(size) => values::size(&size)?,
                    Err(_) => keyword.whole()?,
                }
            }
            "bound" => settings.bound = Some(keyword.word()?),
            "disable" => {
                for rule in keyword.names(grid::list)? {
                    *settings = settings.clone().disable(rule.parse()?);
                }
            }
            "certificate" => {
                settings.certify = keyword
                    .value
                    .extract()
                    .or_else(|_| keyword.get::<PathBuf>("True, False or a path").map(|_| true))?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn problem(&self, k: usize) -> Problem {
        Problem { k, ..self.problem.clone() }
    }
}

pub(super) fn read_options(keywords: &Bound<'_, PyDict>) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    each(keywords, |keyword| {
        match keyword.name {
            "kind" => options.kind = Some(keyword.word()?),
            "risk" => options.risk = Some(keyword.word()?),
            "index" => options.index = Some(companion(keyword.value)?),
            "factors" => options.factors = Some(companion(keyword.value)?),
            "factor_covariance" => options.factor_covariance = Some(companion(keyword.value)?),
            "factor_variance" => options.factor_variance = floats(keyword.value)?,
            "from_" => options.from = Some(keyword.text()?),
            "to" => options.to = Some(keyword.text()?),
            "drop" => options.drop = keyword.names(grid::list)?,
            "missing" => options.missing = Some(keyword.word()?),
            "min_periods" => options.min_periods = Some(keyword.whole()?),
            "units" => options.units = Some(keyword.word()?),
            "field" => options.field = Some(keyword.text()?),
            "sheet" => options.sheet = Some(keyword.text()?),
            "table" => options.table = Some(keyword.get("a whole number from 1")?),
            "decimal" => options.decimal = Some(keyword.word()?),
            "date_order" => options.date_order = Some(keyword.word()?),
            "encoding" => options.encoding = Some(keyword.text()?),
            _ => return Ok(false),
        }
        Ok(true)
    })?;
    Ok(options)
}

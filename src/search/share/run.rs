//! The two calls that a shared search is made of.

use std::sync::Arc;
use std::time::Instant;

use super::{Share, Yield};
use crate::error::{Error, Result};
use crate::model::problem::Request;
use crate::model::risk::RiskModel;
use crate::model::solution::Solution;
use crate::search::settings::Settings;
use crate::search::{conflict, search};

impl Share {
    /// Searches the parts in turn until the slice is over.
    pub fn work(self, model: &RiskModel, request: &Request, settings: &Settings) -> Result<Yield> {
        let (start, own, mut settings) = (Instant::now(), Arc::new(self), settings.clone());
        let share = Arc::clone(&own);
        settings.share = Some(Arc::clone(&own));
        settings.poll = Some(Arc::new(move || {
            let (state, now) = (share.lock(), start.elapsed().as_secs_f64());
            [state.latest, state.sooner].into_iter().flatten().any(|time| now >= time)
        }));
        // That a share has no portfolio is no error, and says nothing of the whole.
        let error = search(model, request, &settings, start).err();
        let done = own.lock().done.take();
        done.ok_or_else(|| error.unwrap_or_else(|| Error::Settings("this search cannot be shared".into())))
    }

    /// What all the parts of a search, and the portfolios that they gave, prove together.
    pub fn conclude(
        self,
        model: &RiskModel,
        request: &Request,
        settings: &Settings,
        start: Instant,
    ) -> Result<Solution> {
        let mut whole = settings.clone();
        whole.share = Some(Arc::new(self));
        match search(model, request, &whole, start)? {
            Some(solution) => Ok(request.describe(model, solution)),
            None => Err(conflict::explain(model, request, settings, start)),
        }
    }
}

//! Limits, interruption, threads and progress, on searches too long to finish.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use fewfolio::{Problem, Rule, Settings, Status};

use crate::cases::Random;
use crate::hard::Integers;

fn endless() -> fewfolio::RiskModel {
    Integers::draw(&mut Random(3), 1, 64, 1 << 60).model(1.0)
}

#[test]
fn a_node_limit_is_met_exactly() {
    for limit in [1, 10, 1000] {
        let solution =
            fewfolio::solve(&endless(), &Problem::new(32), &Settings::default().threads(1).node_limit(limit))
                .unwrap();
        assert_eq!((solution.status, solution.nodes, solution.assets.len()), (Status::NodeLimit, limit, 32));
    }
}

#[test]
fn an_observer_sees_progress_and_can_interrupt() {
    for settings in [Settings::default(), Settings::default().disable(Rule::Core)] {
        let (flag, seen) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(Vec::new())));
        let (raise, log) = (flag.clone(), seen.clone());
        let settings = settings.threads(2).interrupt(flag).on_progress(move |progress| {
            log.lock().unwrap().push(*progress);
            raise.store(log.lock().unwrap().len() >= 3, Relaxed);
        });
        let solution = fewfolio::solve(&endless(), &Problem::new(32), &settings).unwrap();
        let seen = seen.lock().unwrap();
        assert_eq!(solution.status, Status::Interrupted);
        assert!(seen.is_sorted_by(|a, b| a.objective >= b.objective && a.lower_bound <= b.lower_bound));
        assert!(seen.iter().all(|progress| progress.objective >= solution.objective));
        assert!(!solution.trace.is_empty());
    }
}

#[test]
fn threads_and_a_full_queue_leave_a_long_search_exact() {
    let instance = Integers::draw(&mut Random(5), 0, 60, 100_000);
    let solve = |settings: Settings| {
        fewfolio::solve(&instance.model(1.0), &Problem::new(12), &settings.gap(0.0)).unwrap()
    };
    let expected = instance.value(&solve(Settings::default()).assets);
    for (threads, memory) in [(1, 1 << 30), (2, 1 << 30), (4, 2000), (2, 0)] {
        let solution = solve(Settings::default().disable(Rule::Core).threads(threads).memory_limit(memory));
        assert!(solution.nodes > 2000, "too short to share: {}", solution.nodes);
        assert_eq!((solution.status, instance.value(&solution.assets)), (Status::Optimal, expected));
    }
}

#[test]
fn a_model_too_small_for_its_rounding_errors_is_refused() {
    let factor = fewfolio::RiskModel::single_factor(vec![1.0, 2.0], 1e-170, vec![1.0, 0.0]);
    for model in [factor, fewfolio::RiskModel::dense(vec![1.0, 0.0, 0.0, 4e-170])] {
        assert!(model.unwrap_err().to_string().contains("volatility of asset 2 is 2e-85, below the limit"));
    }
}

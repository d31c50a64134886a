//! The outcome of a round, and of several.

/// Times are in seconds, and CPU times are for one operation.
#[derive(Clone, Copy)]
pub struct Figures {
    pub rate: f64,
    pub p50: f64,
    pub p99: f64,
    pub node_cpu: f64,
    /// The same in verifications, as timed beside the round. A shared machine's speed drifts within a run.
    pub verifies: f64,
    /// Of PostgreSQL's backends. Zero if there are none on this machine.
    pub database_cpu: f64,
    /// Of the load generator and the mock peers.
    pub own_cpu: f64,
    pub memory_mb: f64,
}

impl Figures {
    /// Each figure's own median.
    pub fn median(rounds: &[Self]) -> Self {
        let of = |figure: fn(&Self) -> f64| median(rounds.iter().map(figure).collect());
        Self {
            rate: of(|it| it.rate),
            p50: of(|it| it.p50),
            p99: of(|it| it.p99),
            node_cpu: of(|it| it.node_cpu),
            verifies: of(|it| it.verifies),
            database_cpu: of(|it| it.database_cpu),
            own_cpu: of(|it| it.own_cpu),
            memory_mb: of(|it| it.memory_mb),
        }
    }

    /// The CPU time of the node and its database, in verifications.
    pub fn cost(&self) -> f64 {
        self.verifies * (1.0 + self.database_cpu / self.node_cpu)
    }
}

/// By nearest rank. There must be a value.
pub fn percentile(values: &mut [f64], percent: usize) -> f64 {
    *values.select_nth_unstable_by((values.len() * percent).div_ceil(100) - 1, f64::total_cmp).1
}

pub fn median(mut values: Vec<f64>) -> f64 {
    percentile(&mut values, 50)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let mut values: Vec<_> = (1..=200).rev().map(f64::from).collect();
        assert_eq!((percentile(&mut values, 50), percentile(&mut values, 99)), (100.0, 198.0));
        assert_eq!(percentile(&mut [1.0, 9.0, 2.0], 99), 9.0);
        assert_eq!((median(vec![5.0, 1.0, 3.0]), median(vec![4.0])), (3.0, 4.0));
    }
}

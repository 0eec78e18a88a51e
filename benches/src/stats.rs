//! Summaries over rounds and seeds.

/// `items`, starting one further along in each round.
pub fn rotated<T: Copy>(items: &[T], round: usize) -> impl Iterator<Item = T> {
    items.iter().copied().cycle().skip(round).take(items.len())
}

/// The items without repeats, in the order of their first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen: Vec<T> = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

pub fn median(values: &[f64]) -> Option<f64> {
    let mut sorted: Vec<f64> = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let upper: f64 = *sorted.get(sorted.len() / 2)?;
    Some(upper.midpoint(sorted[(sorted.len() - 1) / 2]))
}

pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

pub fn max(values: &[f64]) -> Option<f64> {
    values.iter().copied().reduce(f64::max)
}

/// The median over rounds of our figure divided by the largest that any peer had in that round.
pub fn ratio_to_best(ours: &[f64], peers: &[&[f64]]) -> Option<f64> {
    let ratio = |(round, ours): (usize, &f64)| -> Option<f64> {
        let theirs = peers.iter().filter_map(|peer| peer.get(round).copied());
        Some(ours / theirs.reduce(f64::max)?)
    };
    median(
        &ours
            .iter()
            .enumerate()
            .filter_map(ratio)
            .collect::<Vec<f64>>(),
    )
}

/// Half the width of the 95% confidence interval of the mean, by Student's t.
pub fn margin(values: &[f64]) -> Option<f64> {
    /// For 1 to 9 degrees of freedom. After that the formula below is within 0.5%.
    const T: [f64; 9] = [
        12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262,
    ];
    let (mean, count): (f64, f64) = (mean(values)?, values.len() as f64);
    let t: f64 =
        (T.get(values.len().checked_sub(2)?).copied()).unwrap_or(1.96 + 2.4 / (count - 2.0));
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some(t * (squares / (count - 1.0) / count).sqrt())
}

/// The `b` of the least-squares fit of y = a·x^b on log-log axes.
pub fn exponent(points: &[(f64, f64)]) -> Option<f64> {
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.iter().map(|(x, y)| (x.ln(), y.ln())).unzip();
    let (x_mean, y_mean): (f64, f64) = (mean(&xs)?, mean(&ys)?);
    let spread: f64 = xs.iter().map(|x| (x - x_mean).powi(2)).sum();
    let together: f64 = (xs.iter().zip(&ys))
        .map(|(x, y)| (x - x_mean) * (y - y_mean))
        .sum();
    (spread > 0.0).then(|| together / spread)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_pair_rounds_and_take_each_rounds_best() {
        let peers: [&[f64]; 2] = [&[5.0, 1.0, 10.0], &[2.0, 5.0, 1.0]];
        assert_eq!(ratio_to_best(&[10.0, 20.0, 30.0], &peers), Some(3.0));
        assert_eq!(ratio_to_best(&[1.0], &[&[]]), None);
        assert_eq!(median(&[4.0, 1.0, 2.0, 9.0]), Some(3.0));
        assert_eq!(rotated(&[1, 2, 3], 4).collect::<Vec<_>>(), [2, 3, 1]);
    }

    #[test]
    fn margins_and_exponents_match_worked_examples() {
        assert!((margin(&[1.0, 2.0, 3.0]).unwrap() - 2.484).abs() < 0.001);
        let eleven: Vec<f64> = (0..11).map(f64::from).collect();
        assert!((margin(&eleven).unwrap() - 2.228).abs() < 0.005);
        assert_eq!(margin(&[1.0]), None);
        let squares = [(1.0, 3.0), (2.0, 12.0), (10.0, 300.0)];
        assert!((exponent(&squares).unwrap() - 2.0).abs() < 1e-9);
        assert_eq!(exponent(&squares[..1]), None);
    }
}

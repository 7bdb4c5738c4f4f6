//! The finite-difference weights of CAT, worked out in integers by the compiler.
//!
//! All come from Lagrange polynomials on at most 11 unit-spaced nodes. Their coefficients are multiples
//! of 1/10!, so each weight is an exact integer until its one division.

use super::MAX_ORDER;

const DENOMINATOR: i64 = 3_628_800;
const HALF: usize = MAX_ORDER / 2;

/// 10! times the coefficient of tᵏ in the polynomial that is 1 at node `j` and 0 at the other nodes, which
/// lie at t = −`centre`, 1 − `centre`, … , `nodes` − 1 − `centre`.
const fn lagrange(nodes: usize, centre: usize, j: usize, k: usize) -> i64 {
    let mut product = [0; MAX_ORDER + 1];
    product[0] = 1;
    let mut divisor = 1;
    let mut i = 0;
    while i < nodes {
        if i != j {
            let root = i as i64 - centre as i64;
            let mut power = MAX_ORDER;
            while power > 0 {
                product[power] = product[power - 1] - root * product[power];
                power -= 1;
            }
            product[0] *= -root;
            divisor *= j as i64 - i as i64;
        }
        i += 1;
    }
    assert!(DENOMINATOR % divisor == 0);
    product[k] * (DENOMINATOR / divisor)
}

/// The weight of the average of cell `j` in what the value at the `centre` of a cell has beyond its own. The function whose
/// sliding average is tᵏ is Bernoulli's polynomial B_k(t + ½).
pub const fn excess(nodes: usize, centre: usize, j: usize) -> f64 {
    const BERNOULLI: [f64; HALF - 1] = [-1.0 / 12.0, 7.0 / 240.0, -31.0 / 1344.0, 127.0 / 3840.0];
    let (mut sum, mut n) = (0.0, 0);
    while n < HALF - 1 {
        sum += BERNOULLI[n] * lagrange(nodes, centre, j, 2 * n + 2) as f64;
        n += 1;
    }
    sum / DENOMINATOR as f64
}

/// The weight of the value at time j/`nodes` in the k-th Taylor coefficient at time 0.
pub fn forward(nodes: usize, k: usize, j: usize) -> f64 {
    lagrange(nodes, 0, j, k) as f64 / DENOMINATOR as f64 * (nodes as f64).powi(k as i32)
}

/// The weight of the value at point `j` in the first derivative at point `i`.
pub fn slope(points: usize, i: usize, j: usize) -> f64 {
    let Split { even, odd } = &Weights::of_order(points).derivative;
    let (i, j, sign) = if 2 * i < points { (i, j, 1.0) } else { (points - 1 - i, points - 1 - j, -1.0) };
    sign * if 2 * j < points {
        even[i][j] + odd[i][j]
    } else {
        even[i][points - 1 - j] - odd[i][points - 1 - j]
    }
}

/// The centred first derivative, times a `factor`: the weights of the points 1 to W ahead.
#[inline]
pub fn central<const W: usize>(factor: f64) -> [f64; W] {
    std::array::from_fn(|j| factor * Weights::of_order(2 * W).central[j])
}

/// The weights of the differences across a face in δ^{2P−1}/4ᴾ, from the outermost pair of points inwards.
pub fn viscous(order: usize) -> impl Iterator<Item = f64> {
    (0..order / 2).scan(-(-0.25f64).powi(order as i32 / 2), move |weight, n| {
        Some(std::mem::replace(weight, *weight * -((order - 1 - n) as f64) / (n + 1) as f64))
    })
}

/// The times and the weights of Gauss's rule of this order on [0, 1] (Abramowitz and Stegun, table 25.4).
pub fn gauss(order: usize) -> impl Iterator<Item = (f64, f64)> {
    const RULES: [&[(f64, f64)]; HALF] = [
        &[(0.0, 1.0)],
        &[(0.577_350_269_189_625_8, 1.0)],
        &[(0.0, 4.0 / 9.0), (0.774_596_669_241_483_4, 5.0 / 9.0)],
        &[
            (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
            (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
        ],
        &[
            (0.0, 64.0 / 225.0),
            (0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
            (0.906_179_845_938_664, 0.236_926_885_056_189_1),
        ],
    ];
    RULES[order / 2 - 1].iter().flat_map(|&(x, weight)| {
        let (weight, count) = if x == 0.0 { (weight, 1) } else { (0.5 * weight, 2) };
        [(0.5 - 0.5 * x, weight), (0.5 + 0.5 * x, weight)].into_iter().take(count)
    })
}

/// A matrix D on 2P points, split by reflection. With j′ the mirror image of j,
/// `even` and `odd` are (D_ij ± D_ij′)/2 for i and j below P.
#[derive(Clone, Copy)]
pub struct Split {
    pub even: [[f64; HALF]; HALF],
    pub odd: [[f64; HALF]; HALF],
}

#[derive(Clone, Copy)]
pub struct Weights {
    pub derivative: Split,
    /// What the value at the centre of each cell has beyond its average, from the averages of all.
    pub deconvolution: Split,
    /// The conservative face weights w_j for j below P; the others mirror them.
    pub face: [f64; HALF],
    /// The centred first derivative on 2P + 1 points: the weights of the points 1 to P ahead.
    pub central: [f64; HALF],
    /// `time[k][r]` weighs the value at time r + 1 − P in the k-th Taylor coefficient at time 0.
    pub time: [[f64; MAX_ORDER]; MAX_ORDER],
}

impl Weights {
    pub const fn of_order(order: usize) -> &'static Self {
        const ALL: [Weights; HALF] =
            [Weights::new(2), Weights::new(4), Weights::new(6), Weights::new(8), Weights::new(10)];
        &ALL[order / 2 - 1]
    }

    const fn new(order: usize) -> Self {
        let p = order / 2;
        let zero = Split { even: [[0.0; HALF]; HALF], odd: [[0.0; HALF]; HALF] };
        let mut weights = Self {
            derivative: zero,
            deconvolution: zero,
            face: [0.0; HALF],
            central: [0.0; HALF],
            time: [[0.0; MAX_ORDER]; MAX_ORDER],
        };
        let (mut n, mut tail) = (0, 0);
        while n < order * order {
            let (i, j) = (n / order, n % order);
            weights.time[i][j] = lagrange(order, p - 1, j, i) as f64 / DENOMINATOR as f64;
            if i < p && j < p {
                let (own, image) = (lagrange(order, i, j, 1), lagrange(order, i, order - 1 - j, 1));
                weights.derivative.even[i][j] = (own + image) as f64 / (2 * DENOMINATOR) as f64;
                weights.derivative.odd[i][j] = (own - image) as f64 / (2 * DENOMINATOR) as f64;
                let (own, image) = (excess(order, i, j), excess(order, i, order - 1 - j));
                weights.deconvolution.even[i][j] = 0.5 * (own + image);
                weights.deconvolution.odd[i][j] = 0.5 * (own - image);
            }
            if n < p {
                // Tail sums of the centred first derivative on 2P + 1 points, so that the difference of
                // two face fluxes is that derivative.
                tail += lagrange(order + 1, p, order - n, 1);
                weights.face[n] = tail as f64 / DENOMINATOR as f64;
                weights.central[n] = lagrange(order + 1, p, p + 1 + n, 1) as f64 / DENOMINATOR as f64;
            }
            n += 1;
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn face_weights_are_the_conservative_ones() {
        assert_eq!(Weights::of_order(2).face[..1], [0.5]);
        assert_eq!(Weights::of_order(4).face[..2], [-1.0 / 12.0, 7.0 / 12.0]);
        assert_eq!(Weights::of_order(6).face[..3], [1.0 / 60.0, -8.0 / 60.0, 37.0 / 60.0]);
    }

    #[test]
    fn gauss_integrates_each_power_below_its_order() {
        for (order, power) in
            (2..=MAX_ORDER).step_by(2).flat_map(|order| (0..order).map(move |power| (order, power)))
        {
            let sum: f64 = gauss(order).map(|(time, weight)| weight * time.powi(power as i32)).sum();
            assert!((sum * (power + 1) as f64 - 1.0).abs() < 1e-14, "order {order}, t^{power}");
        }
    }

    #[test]
    fn time_weights_pick_out_each_power() {
        for order in (2..=MAX_ORDER).step_by(2) {
            for (k, power) in (0..order).flat_map(|k| (0..order).map(move |power| (k, power))) {
                let term = |r: usize| {
                    Weights::of_order(order).time[k][r]
                        * (r as f64 + 1.0 - (order / 2) as f64).powi(power as i32)
                };
                let expected = if k == power { 1.0 } else { 0.0 };
                assert!(
                    ((0..order).map(term).sum::<f64>() - expected).abs() < 1e-10,
                    "order {order}, t^{power}, k = {k}"
                );
            }
        }
    }
}

use crate::assert_close;
use ksd_autodiff::{Scalar, second_derivative};

fn call<S: Scalar>(name: &str, x: S) -> S {
    match name {
        "ln_gamma" => x.ln_gamma(),
        "digamma" => x.digamma(),
        "erf" => x.erf(),
        "erfc" => x.erfc(),
        "normal_ln_cdf" => x.normal_ln_cdf(),
        "softplus" => x.softplus(),
        "sigmoid" => x.sigmoid(),
        _ => x.ln_beta(S::from(name.strip_prefix("ln_beta:").unwrap().parse::<f64>().unwrap())),
    }
}

#[test]
fn special_functions_match_sixty_digit_values_out_to_the_tails() {
    for line in include_str!("special.txt").lines().skip(1) {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|text| text.parse().unwrap()).collect();
        let (x, expected) = (numbers[0], &numbers[1..]);
        // The slopes of ln B are differences, and sigmoid″ passes through zero.
        let floor = if name.starts_with("ln_beta") || name == "sigmoid" { 1e-2 } else { 1e-30 };
        assert_close(&second_derivative(|x| call(name, x), x), expected, 1e-12, floor, line);
        let single = second_derivative(|x| call(name, x), x as f32).map(f64::from);
        assert_close(&single, expected, 5e-5, floor, line);
    }
}

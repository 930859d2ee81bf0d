// Eight schools in either form. With `shapes`, it also has a parameter of each awkward kind.
data {
  vector[8] y;
  vector[8] sigma;
  int centred;
  int shapes;
}
parameters {
  real mu;
  real<lower=0> tau;
  vector[8] theta;
  array[shapes] matrix[2, 3] m;
  array[shapes, 2, 3] real<upper=0> a;
  array[shapes, 2] simplex[3] w;
  array[shapes] cholesky_factor_corr[3] L;
  array[shapes] unit_vector[3] u;
  array[shapes] ordered[2] cut;
}
transformed parameters {
  vector[8] effect = centred ? theta : mu + tau * theta;
}
model {
  mu ~ normal(0, 5);
  tau ~ cauchy(0, 5);
  theta ~ normal(centred ? mu : 0, centred ? tau : 1);
  y ~ normal(effect, sigma);
  for (k in 1:shapes) {
    to_vector(m[k]) ~ normal(linspaced_vector(6, 1, 6), 1);
    to_array_1d(a[k]) ~ normal(linspaced_vector(6, -9, -4), 1);
    w[k] ~ dirichlet([3, 4, 5]');
    L[k] ~ lkj_corr_cholesky(3);
    target += 5 * u[k, 1];
    cut[k] ~ normal([-2, 2]', 1);
  }
}
generated quantities {
  real another = normal_rng(mu, tau);
}

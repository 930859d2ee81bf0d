parameters {
  real<lower=0> sigma;
  simplex[3] w;
  matrix[2, 2] m;
}
transformed parameters {
  real variance = square(sigma);
}
model {
  sigma ~ gamma(6, 2);
  w ~ dirichlet([2, 3, 4]');
  to_vector(m) ~ normal([1, 2, 3, 4]', sigma);
}

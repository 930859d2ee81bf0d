// The five models of scores.py, with Stan's vectorised and fused densities.
data {
  int kind, N, D;
  matrix[N, 50] X;
  array[N] int group, item, bit, count;
  vector[N] y, t;
}
parameters {
  vector[D] x;
}
model {
  x ~ std_normal();
  if (kind == 0) {
    bit ~ bernoulli_logit_glm(X, 0, x);
  } else if (kind == 1) {
    count ~ poisson_log((x[1] + exp(x[2]) * x[4:])[group] + x[3] * t);
  } else if (kind == 2) {
    bit ~ bernoulli_logit(exp(x[1:40])[item] .* (x[81:][group] - x[41:80][item]));
  } else if (kind == 3) {
    real share = inv_logit(x[1]), first = exp(x[3]), second = exp(x[5]);
    for (n in 1:N) {
      target += log_mix(share, normal_lupdf(y[n] | x[2], first), normal_lupdf(y[n] | x[4], second));
    }
  } else {
    y ~ student_t(2 + exp(x[4]), x[1] * exp(-exp(x[2]) * t), exp(x[3]));
  }
}

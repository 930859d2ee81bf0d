// BridgeStan's C interface over a compiled Stan model, as far as the tests call it. BridgeStan's own
// C++ is in no package registry, so this stands between its users and Stan.
#define STAN_THREADS
#include "model.hpp"

#include <stan/io/json/json_data.hpp>
#include <stan/model/log_prob_grad.hpp>
#include <stan/services/util/create_rng.hpp>

#include <cstdlib>
#include <cstring>
#include <set>
#include <sstream>

namespace {

const char* joined(const std::vector<std::string>& names) {
  static std::set<std::string> kept;
  std::string list;
  for (const auto& name : names) list += (list.empty() ? "" : ",") + name;
  return kept.insert(list).first->c_str();
}

std::vector<std::string> names_of(const stan_model* model, bool derived, bool generated) {
  std::vector<std::string> names;
  model->constrained_param_names(names, derived, generated);
  return names;
}

template <class Work>
int status(char** error, Work work) try {
  work();
  return 0;
} catch (const std::exception& cause) {
  *error = strdup(cause.what());
  return -1;
}

}  // namespace

extern "C" {

int bs_major_version = MAJOR, bs_minor_version = MINOR, bs_patch_version = PATCH;

stan_model* bs_model_construct(const char* json, unsigned seed, char**) {
  std::istringstream text(json && *json ? json : "{}");
  stan::json::json_data data(text);
  return new stan_model(data, seed);
}

void bs_model_destruct(stan_model* model) { delete model; }
void bs_free_error_msg(char* error) { free(error); }
const char* bs_name(const stan_model*) { return "model"; }
const char* bs_model_info(const stan_model*) { return "STAN_THREADS=true"; }
int* bs_rng_construct(unsigned, char**) { return new int; }
void bs_rng_destruct(int* rng) { delete rng; }
int bs_set_print_callback(void*, char**) { return 0; }
int bs_param_unc_num(const stan_model* model) { return model->num_params_r(); }

int bs_param_num(const stan_model* model, bool derived, bool generated) {
  return names_of(model, derived, generated).size();
}

const char* bs_param_names(const stan_model* model, bool derived, bool generated) {
  return joined(names_of(model, derived, generated));
}

const char* bs_param_unc_names(const stan_model* model) {
  std::vector<std::string> names;
  model->unconstrained_param_names(names, false, false);
  return joined(names);
}

int bs_param_unconstrain(const stan_model* model, const double* natural, double* out, char** error) {
  return status(error, [&] {
    std::vector<double> given(natural, natural + bs_param_num(model, false, false)), free;
    model->unconstrain_array(given, free);
    std::copy(free.begin(), free.end(), out);
  });
}

int bs_param_constrain(const stan_model* model, bool derived, bool generated, const double* point,
                       double* out, void*, char** error) {
  return status(error, [&] {
    std::vector<double> free(point, point + bs_param_unc_num(model)), natural;
    std::vector<int> integers;
    auto rng = stan::services::util::create_rng(0, 0);
    model->write_array(rng, free, integers, natural, derived, generated);
    std::copy(natural.begin(), natural.end(), out);
  });
}

int bs_log_density_gradient(const stan_model* model, bool, bool jacobian, const double* point,
                            double* value, double* out, char** error) {
  return status(error, [&] {
    static thread_local stan::math::ChainableStack tape;
    std::vector<double> given(point, point + model->num_params_r()), slopes;
    std::vector<int> none;
    *value = jacobian ? stan::model::log_prob_grad<true, true>(*model, given, none, slopes)
                      : stan::model::log_prob_grad<true, false>(*model, given, none, slopes);
    std::copy(slopes.begin(), slopes.end(), out);
  });
}

// The Python package looks these up when it loads a model.
#define UNUSED(name) void name() { std::abort(); }
UNUSED(bs_param_unconstrain_json)
UNUSED(bs_param_initialize) UNUSED(bs_log_density) UNUSED(bs_log_density_hessian)
UNUSED(bs_log_density_hessian_vector_product)
}

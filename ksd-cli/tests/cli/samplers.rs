//! Files that the samplers and their libraries wrote themselves.

use crate::sandbox::Sandbox;
use serde_json::json;

#[test]
fn arviz_xarray_and_numpy_save_the_same_draws() {
    let (sandbox, formula) =
        (Sandbox::with("real"), "--log-density=-(mu^2+sum(theta^2)+sum(M^2))/2");
    let expected = sandbox.result("whole.npz --log-density=-sum(x^2)/2");
    assert_eq!(expected[..3], [80, 7, 2]);
    assert_eq!(
        sandbox.result("whole.npz:draws --scores whole.npz:scores"),
        sandbox.result("whole.npz")
    );
    for (file, divergences) in [
        ("arviz.csv", json!(3)),
        ("arviz-labels.csv", json!(3)),
        ("xarray.csv", json!(null)),
        ("variables.npz", json!(3)),
    ] {
        assert_eq!(sandbox.result(&format!("{file} {formula}")), expected, "{file}");
        assert_eq!(sandbox.json(&format!("{file} {formula}"))["divergences"], divergences);
    }
    // A matrix in Fortran's order is not transposed.
    let entries = [("variables.npz", "M[1,2]"), ("arviz.csv", "M[0,1]"), ("whole.npz", "x[5]")];
    let [a, b, c] =
        entries.map(|(file, entry)| sandbox.result(&format!("{file} --log-density=-{entry}^2")));
    assert!(a == b && b == c);
    assert_eq!(sandbox.json("whole.npz --weights counts")["weighted"], true);
    sandbox.refuses("whole.npz:drawn", "has no array `drawn`, only `draws`");
}

#[test]
fn cobaya_and_getdist_are_weighted_alike() {
    let (sandbox, formula) = (Sandbox::with("real"), "--log-density=-(a^2+b^2)/2");
    let json = sandbox.json(&format!("cobaya.1.txt.gz {formula}"));
    assert_eq!((&json["verdict"], &json["weighted"]), (&json!("not_rejected"), &json!(true)));
    let expected = sandbox.result(&format!("cobaya.1.txt.gz {formula}"));
    for formula in [formula, "--log-density=-(x[3]^2+x[4]^2)/2"] {
        assert_eq!(sandbox.result(&format!("getdist_1.txt {formula}")), expected);
    }
}

#[test]
fn emcees_walkers_are_its_chains() {
    let json = Sandbox::with("real").json("emcee.npy --log-density=-sum(x^2)/2");
    assert_eq!((&json["verdict"], &json["chains"]), (&json!("not_rejected"), &json!(16)));
}

#[test]
fn jags_is_tested_given_its_discrete_parameter() {
    let sandbox = Sandbox::with("real");
    let arguments = |mean: &str| {
        format!(
            "CODAchain1.txt CODAchain2.txt --given z --log-density=-mu^2/2+sum(normal_lpdf(b,mu,1))+normal_lpdf(x,{mean},1)"
        )
    };
    let json = sandbox.json(&arguments("[0,2][z+1]"));
    assert_eq!(
        (&json["verdict"], &json["columns"]),
        (&json!("not_rejected"), &json!(["mu", "b[1]", "b[2]", "x"]))
    );
    assert_eq!(sandbox.json(&arguments("0.5*z"))["findings"][0]["parameters"], json!(["x"]));
    sandbox.refuses(&arguments("[0,2][z]"), "that the given values are in range");
}

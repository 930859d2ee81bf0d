use crate::file;
use ksd_core::{Draws, KsdTest};
use ksd_io::{Input, Reader, Target};
use tempfile::tempdir;

fn test(input: &Input<f64>) -> ksd_core::Result<ksd_core::Outcome> {
    let Some(Target::Formula(formula)) = input.target() else { panic!("no formula") };
    KsdTest::new().run(formula, input.draws())
}

#[test]
fn settings_that_cannot_be_met_are_errors_in_the_readers_own_words() {
    const NOTHING: [&str; 0] = [];
    let folder = tempdir().unwrap();
    let path = file(&folder, "f", "a,b\n0.5,1e39\n0.7,0.1\n");
    let reader = || Reader::new([&path]);
    for (reader, words) in [
        (Reader::new(NOTHING), "no files of draws"),
        (reader().columns(NOTHING), "`columns` names no parameter"),
        (reader().bounds("aa", 0.0, 1.0), "`bounds`: there is no parameter `aa`"),
        (reader().columns(["a"]).bounds("a", f64::NAN, 1.0), "in rising order"),
        (reader().scores([&path]).formula("-a^2"), "not both"),
        (reader().data(&path), "no formula"),
        (reader().require_target(), "give the target with `scores` or `formula`"),
        (reader(), "line 2, column `b`: 1e39 overflows f32; use f64"),
    ] {
        let message = reader.read::<f32>().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_error_of_the_test_gets_its_file_and_line() {
    let folder = tempdir().unwrap();
    let paths = [file(&folder, "one", "a\n0.5\n0.7\n"), file(&folder, "two", "a\n\n0.2\n-0.3\n")];
    let input = Reader::new(paths).formula("-a").bounds("a", 0.0, f64::INFINITY).read().unwrap();
    let message = input.explain(test(&input).unwrap_err()).to_string();
    assert!(message.ends_with("two, line 4, column `a`: -0.3 is outside its bounds 0:"));

    let of_other_draws = Draws::from_rows(&[0.0, 0.0, 0.0, 0.0, f64::NAN], 1).unwrap_err();
    assert_eq!(input.explain(of_other_draws.clone()).to_string(), of_other_draws.to_string());
}

#[test]
fn the_note_on_a_warning_counts_draws_from_one() {
    let folder = tempdir().unwrap();
    let path = file(&folder, "f", "a\n0.5\n0.7\n0.0\n1.9\n0.2\n");
    let input = Reader::new([&path]).formula("-a").bounds("a", 0.0, f64::INFINITY).read().unwrap();
    let outcome = test(&input).unwrap();
    let note = outcome.doubts().iter().find_map(|doubt| input.locate_doubt(doubt));
    assert_eq!(note, Some(format!("draw 3 is {}, line 4", path.display())));
}

#[test]
fn no_cut_or_changed_byte_makes_the_reader_panic() {
    let folder = tempdir().unwrap();
    let text =
        "# save_warmup = 1\n# num_warmup = 1\n\"\",chain,a,p_a,g_a\n1,1,0.5,1,2\n2,1,.7,3,4\n";
    let npy =
        b"\x93NUMPY\x01\x00\x35\x00{'descr':'<f4','fortran_order':True,'shape':(2,1,1)}\n12345678";
    for whole in [text.as_bytes(), npy] {
        let read = |bytes: &[u8]| Reader::new([file(&folder, "f", bytes)]).read::<f64>();
        read(whole).unwrap();
        for at in 0..whole.len() {
            drop(read(&whole[..at]));
            for byte in *b"\0\n \"',;#09\xff" {
                drop(read(&[&whole[..at], &[byte], &whole[at + 1..]].concat()));
            }
        }
    }
}

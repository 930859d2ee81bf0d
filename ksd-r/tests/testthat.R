testthat::test_check("ksd")

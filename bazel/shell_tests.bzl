"""Apart from //bazel:rules.bzl, so that embedders do not need rules_shell."""

load("@rules_shell//shell:sh_test.bzl", "sh_test")

def gleaner_test_on_every_allocator(name, tests):
    """Runs GoogleTest programs again, on each allocator but the default."""
    for heap in ["first-fit", "next-fit", "best-fit", "worst-fit", "better-fit", "implicit", "buddy"]:
        sh_test(
            name = name + "_" + heap,
            srcs = ["on_allocator.sh"],
            args = [heap] + ["$(rootpath {})".format(test) for test in tests],
            data = tests,
            tags = ["unsanitized"],
        )

workspace(name = "gleaner")

load("//bazel:repositories.bzl", "gleaner_dependencies", "gleaner_test_dependencies")

gleaner_dependencies()

gleaner_test_dependencies()

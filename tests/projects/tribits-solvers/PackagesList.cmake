TRIBITS_REPOSITORY_DEFINE_PACKAGES(
  Core    packages/core    PT  # everything uses it
  Guest   guest            ST
  Linear  packages/linear  PT
  Trial   packages/trial   EX
)
tribits_allow_missing_external_packages(Guest)

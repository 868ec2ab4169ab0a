#error "this header is in the release, but the package that overrides it no longer has it"

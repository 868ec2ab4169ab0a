<library name="Stubs" file="stubs/*.cc"></library>
<bin file="Track_t.cpp">
  <use name="Reco/Track"/>
  <lib name="Stubs"/>
  <flags TEST_RUNNER_ARGS="one 'and two'"/>
</bin>

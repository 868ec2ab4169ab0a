<test name="count" command="count one"/>
<bin name="count" file="count.cc"><use name="S/PX"/></bin>
<test name="has" command="has.sh ${value} $(SCRAM_TEST_PATH)/words" for="2"/>

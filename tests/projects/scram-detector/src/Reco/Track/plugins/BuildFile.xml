<library name="Finder" file="*.cc"/>
<module file="Finder.cc" name="Loaded"/>

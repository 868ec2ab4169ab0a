<use name="Sub/Pkg"/>

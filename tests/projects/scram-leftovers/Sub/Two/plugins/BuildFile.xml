<use mane="Sub/One"/>
<library name="Real" file="real.c"/>
<library name="Empty" file=""/>

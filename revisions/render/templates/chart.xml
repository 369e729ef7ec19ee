<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
{# Word reads a missing element as its schema default: smooth lines, deleted axes, gaps as zero. #}
{% macro paint(colour) %}<a:solidFill><a:srgbClr val="{{ colour }}"/></a:solidFill>{% endmacro %}
{% macro small() %}<c:txPr><a:bodyPr/><a:lstStyle/><a:p><a:pPr><a:defRPr sz="800"><a:latin typeface="Arial"/></a:defRPr></a:pPr><a:endParaRPr lang="en-GB"/></a:p></c:txPr>{% endmacro %}
{% macro numbers(column, values) %}
<c:numRef><c:f>Data!${{ column }}$2:${{ column }}${{ values | length + 1 }}</c:f>
<c:numCache><c:formatCode>General</c:formatCode><c:ptCount val="{{ values | length }}"/>
{% for value in values %}{% if value is not none %}<c:pt idx="{{ loop.index0 }}"><c:v>{{ value }}</c:v></c:pt>{% endif %}{% endfor %}
</c:numCache></c:numRef>
{% endmacro %}
<c:chartSpace xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart" xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<c:roundedCorners val="0"/>
<c:chart><c:autoTitleDeleted val="1"/><c:plotArea><c:layout/>
<c:lineChart><c:grouping val="standard"/><c:varyColors val="0"/>
{% for name, values in lines %}
{% set colour, dash, marker = styles[loop.revindex0] %}
{% set column = "BCDEF"[loop.index0] %}
<c:ser><c:idx val="{{ loop.index0 }}"/><c:order val="{{ loop.index0 }}"/>
<c:tx><c:strRef><c:f>Data!${{ column }}$1</c:f><c:strCache><c:ptCount val="1"/><c:pt idx="0"><c:v>{{ name }}</c:v></c:pt></c:strCache></c:strRef></c:tx>
<c:spPr><a:ln w="19050">{{ paint(colour) }}<a:prstDash val="{{ dash }}"/></a:ln></c:spPr>
<c:marker><c:symbol val="{{ marker }}"/><c:size val="{{ 4 if loop.last else 6 }}"/><c:spPr>{{ paint(colour) }}<a:ln>{{ paint(colour) }}</a:ln></c:spPr></c:marker>
<c:cat>{{ numbers("A", years) }}</c:cat><c:val>{{ numbers(column, values) }}</c:val><c:smooth val="0"/>
</c:ser>
{% endfor %}
<c:marker val="1"/><c:axId val="1"/><c:axId val="2"/></c:lineChart>
<c:catAx><c:axId val="1"/><c:scaling><c:orientation val="minMax"/></c:scaling><c:delete val="0"/><c:axPos val="b"/>
<c:numFmt formatCode="0" sourceLinked="0"/><c:majorTickMark val="out"/><c:minorTickMark val="none"/><c:tickLblPos val="low"/>
{{ small() }}<c:crossAx val="2"/><c:crosses val="autoZero"/><c:tickLblSkip val="{{ 5 if years | length > 12 else 1 }}"/></c:catAx>
<c:valAx><c:axId val="2"/><c:scaling><c:orientation val="minMax"/></c:scaling><c:delete val="0"/><c:axPos val="l"/>
<c:majorGridlines><c:spPr><a:ln>{{ paint("DDDDDD") }}</a:ln></c:spPr></c:majorGridlines>
<c:numFmt formatCode="{{ pattern }}" sourceLinked="0"/><c:majorTickMark val="none"/><c:minorTickMark val="none"/><c:tickLblPos val="nextTo"/>
{{ small() }}<c:crossAx val="1"/><c:crosses val="autoZero"/><c:crossBetween val="between"/></c:valAx>
</c:plotArea>
<c:legend><c:legendPos val="b"/><c:overlay val="0"/>{{ small() }}</c:legend>
<c:plotVisOnly val="1"/><c:dispBlanksAs val="gap"/></c:chart>
<c:spPr><a:ln><a:noFill/></a:ln></c:spPr>
<c:externalData r:id="rId1"><c:autoUpdate val="0"/></c:externalData>
</c:chartSpace>

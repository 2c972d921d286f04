<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|Forms|MapTips|Notes" labelsEnabled="{{ 1 if style.labels else 0 }}">
{% include "qgis/style.xml" +%}
</qgis>

{# The elements of a `Style`, which are the same in a QML file and in a project. #}
{% set rgba, white = colours.qgis_rgba, colours.qgis_rgba(colours.WHITE) %}
{% macro options() %}
<Option type="Map">{% for name, value in kwargs.items() %}<Option name="{{ name }}" type="QString" value="{{ value }}"/>{% endfor %}</Option>
{% endmacro %}
{% macro expressions() %}
<data_defined_properties><Option type="Map">
  <Option name="type" type="QString" value="collection"/>
  <Option name="name" type="QString" value=""/>
  <Option name="properties" type="Map">
  {% for name, expression in kwargs.items() if expression %}
    <Option name="{{ name }}" type="Map"><Option name="active" type="bool" value="true"/><Option name="type" type="int" value="3"/><Option name="expression" type="QString" value="{{ expression }}"/></Option>
  {% endfor %}
  </Option>
</Option></data_defined_properties>
{% endmacro %}
{% macro marker(shape, colour, size, level, outline) %}
<layer class="SimpleMarker" enabled="1" locked="0" pass="{{ level }}">
{{ options(name=shape, color=rgba(colour), size=size, outline_color=white, outline_width=outline, joinstyle="round") -}}
</layer>
{% endmacro %}
{% macro rules(entries, parent_key) %}
{% for rule in entries %}
{% set key = parent_key ~ "-" ~ loop.index %}
<rule key="{{ key }}" label="{{ rule.label }}" filter="{{ rule.condition }}"{% if rule.symbol %} symbol="{{ key }}"{% endif %}{% if not rule.is_on %} checkstate="0"{% endif %}>{{ rules(rule.children, key) }}</rule>
{% endfor %}
{% endmacro %}
{% macro symbols(entries, parent_key) %}
{% for rule in entries %}
{% set key = parent_key ~ "-" ~ loop.index %}
{% if rule.symbol %}
<symbol name="{{ key }}" type="{{ 'marker' if rule.symbol[0].kind == 'marker' else 'line' }}" alpha="1" clip_to_extent="1">
{% for layer in rule.symbol %}
{% if layer.kind == "line" %}
<layer class="SimpleLine" enabled="1" locked="0" pass="{{ layer.level }}">
{{ options(line_color=rgba(layer.colour), line_width=layer.width, offset=layer.offset, joinstyle="round",
           line_style="dash" if layer.dashed else "solid", capstyle="flat" if layer.dashed else "round") -}}
{{ expressions(enabled=layer.when, outlineWidth=layer.width_by) -}}
</layer>
{% elif layer.kind == "arrow" %}
<layer class="MarkerLine" enabled="1" locked="0" pass="{{ layer.level }}">
{{ options(placement="centralpoint", rotate=1, offset=layer.offset) -}}
{{ expressions(enabled=layer.when) -}}
<symbol name="@head" type="marker" alpha="1" clip_to_extent="1">{{ marker("filled_arrowhead", layer.colour, layer.size, 0, outline=0.15) }}</symbol>
</layer>
{% else %}
{{ marker(layer.shape, layer.colour, layer.size, layer.level, outline=0.3) -}}
{% endif %}
{% endfor %}
</symbol>
{% endif %}
{{ symbols(rule.children, key) -}}
{% endfor %}
{% endmacro %}
{% macro label_settings(labels) %}
<settings>
  {# QGIS hands the weight straight to Qt, where normal is 50 in Qt 5 and 400 in Qt 6. Both take -1 for it. #}
  <text-style fieldName="{{ labels.expression }}" isExpression="1" fontSize="{{ labels.font_size }}" fontWeight="-1" textColor="{{ rgba(colours.INK) }}" textOpacity="1" allowHtml="0">
    <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="{{ white }}"/>
  </text-style>
  <placement{{ labels.placement|xmlattr }}/>
  <rendering drawLabels="1" mergeLines="1" obstacle="0" scaleVisibility="{{ 0 if labels.scales == (0, 0) else 1 }}" scaleMin="{{ labels.scales[0] }}" scaleMax="{{ labels.scales[1] }}"/>
</settings>
{% endmacro %}
{# A map tip is HTML, and names come from OpenStreetMap and from users. So QGIS must escape them. #}
{% macro escaped(expression) %}[% replace({{ expression }}, array('&amp;', '&lt;'), array('&amp;amp;', '&amp;lt;')) %]{% endmacro %}
<renderer-v2 type="RuleRenderer" symbollevels="0">
<rules key="rule">{{ rules(style.rules, "rule") }}</rules>
<symbols>{{ symbols(style.rules, "rule") }}</symbols>
</renderer-v2>
{% if style.labels|length == 1 %}
<labeling type="simple">{{ label_settings(style.labels[0]) }}</labeling>
{% elif style.labels %}
<labeling type="rule-based"><rules key="labels-0">{% for labels in style.labels %}<rule key="labels-{{ loop.index }}">{{ label_settings(labels) }}</rule>{% endfor %}</rules></labeling>
{% endif %}
{% if style.editable %}
<fieldConfiguration>
{% for name, field in style.editable.items() %}
  <field name="{{ name }}"><editWidget type="{{ 'ValueMap' if field.choices else 'TextEdit' }}"><config><Option type="Map">
  {% if field.choices %}
    <Option name="map" type="List">
      {# This value is how QGIS spells NULL in a drop-down list. #}
      <Option type="Map"><Option name="(as in the scenario)" type="QString" value="{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"/></Option>
      {% for value, text in field.choices.items() %}
      <Option type="Map"><Option name="{{ text }}" type="QString" value="{{ value }}"/></Option>
      {% endfor %}
    </Option>
  {% endif %}
  </Option></config></editWidget></field>
{% endfor %}
</fieldConfiguration>
<aliases>{% for name, field in style.editable.items() %}<alias field="{{ name }}" name="{{ field.label }}"/>{% endfor %}</aliases>
<editable>
  {% for name in style.locked %}<field name="{{ name }}" editable="0"/>{% endfor +%}
  {% for name in style.editable %}<field name="{{ name }}" editable="1"/>{% endfor +%}
</editable>
{% endif %}
{# QGIS reads the notes as HTML. #}
<userNotes value="{{ credit|escape|forceescape }}"/>
<previewExpression>{{ style.title }}</previewExpression>
<mapTip>&lt;b>{{ escaped(style.title) }}&lt;/b>&lt;br>{{ escaped(style.detail) }}</mapTip>

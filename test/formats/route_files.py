"""One small route in every format: three waypoints across the 180° meridian."""

import json

POSITIONS = [(-16.5, 179.99), (-16.51, -179.995), (-16.525, -179.98)]

GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:opencpn="http://www.opencpn.org">
<wpt lat="1" lon="2"/>
<rte><name>Récif &amp; passe</name>
<extensions><opencpn:planned_speed>6.00</opencpn:planned_speed></extensions>
<rtept lat="-16.5" lon="179.99"><name>Départ</name><ele>3</ele></rtept>
<rtept lat="-16.51" lon="-179.995"><ele>-12.5</ele></rtept>
<rtept lat="-16.525" lon="-179.98">
<extensions><opencpn:rte_properties planned_speed="4"/></extensions></rtept>
</rte></gpx>
"""

RTZ = """<?xml version="1.0" encoding="UTF-8"?>
<route xmlns="http://www.cirm.org/RTZ/1/2" version="1.2"><routeInfo routeName="reef"/>
<waypoints><defaultWaypoint><leg geometryType="Orthodrome" speedMin="5" speedMax="7"/>
</defaultWaypoint>
<waypoint id="7" revision="0"><position lat="-16.5" lon="179.99"/></waypoint>
<waypoint id="3" revision="0"><position lat="-16.51" lon="-179.995"/></waypoint>
<waypoint id="5" revision="0"><position lat="-16.525" lon="-179.98"/>
<leg geometryType="Loxodrome"/></waypoint></waypoints>
<schedules><schedule id="1"><manual><scheduleElement waypointId="5" speed="4"/></manual></schedule>
</schedules></route>
"""

KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Buoy</name><Point><coordinates>2,1</coordinates></Point></Placemark>
<Placemark><name>Reef</name><LineString><altitudeMode>absolute</altitudeMode><coordinates>
179.99,-16.5,3 -179.995, -16.51, -12.5
-179.98,-16.525</coordinates></LineString></Placemark>
<Placemark><name>Geofence</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
179.9,-16.4 -179.9,-16.4 180,-16.7 179.9,-16.4</coordinates></LinearRing></outerBoundaryIs>
</Polygon></Placemark></Folder></Document></kml>
"""

_LINE = {
    "type": "LineString",
    "coordinates": [[179.99, -16.5], [180.005, -16.51, -12.5], [-179.98, -16.525]],
}
_FEATURE = {"type": "Feature", "properties": {"Name": "Reef", "speed": 2}, "geometry": _LINE}
GEOJSON = json.dumps({"type": "FeatureCollection", "features": [_FEATURE]}, indent=1)

CSV = """latitude,longitude,depth,speed
-16.5,179.99,0,3
-16.51,-179.995,12.5,2
-16.525,-179.98,0,
"""

WAYPOINTS = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t-16.4\t179.9\t0\t1
1\t0\t3\t178\t1\t3\t-1\t0\t0\t0\t0\t1
2\t0\t3\t16\t0\t0\t0\tnan\t-16.5\t179.99\t0\t1
3\t0\t3\t16\t0\t0\t0\t0\t-16.51\t-179.995\t-12.5\t1
4\t0\t3\t178\t1\t2\t-1\t0\t0\t0\t0\t1
5\t0\t3\t16\t0\t0\t0\t0\t-16.525\t-179.98\t0\t1
"""


def item(command, *values, **more):
    values = [*values, *[0] * (7 - len(values))]
    return {"type": "SimpleItem", "command": command, "frame": 3, "params": values, **more}


def go(index, altitude=0, **more):
    return item(16, 0, 0, 0, None, *POSITIONS[index], altitude, **more)


def plan(*items, **more):
    mission = {"version": 2, "items": items, "plannedHomePosition": [-16.4, 179.9, 0]}
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission, **more}, indent=1)


SURVEY = {
    "type": "ComplexItem",
    "complexItemType": "survey",
    "version": 5,
    "TransectStyleComplexItem": {"Items": [go(1, -12.5), item(178, 1, 2), go(2)]},
}
FENCE = {
    "polygons": [{"inclusion": True, "polygon": [[-16.4, 179.9], [-16.4, -179.9], [-16.7, 180]]}]
}
PLAN = plan(item(178, 1, 3), go(0), SURVEY, geoFence=FENCE)

FILES = {
    "gpx": GPX,
    "rtz": RTZ,
    "kml": KML,
    "geojson": GEOJSON,
    "csv": CSV,
    "waypoints": WAYPOINTS,
    "plan": PLAN,
}

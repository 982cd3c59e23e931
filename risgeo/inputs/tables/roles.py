"""The vocabulary of the column matcher: the words, unit and values of each role that a column can play."""

from dataclasses import replace

from risgeo.inputs.tables.columns import IDS
from risgeo.inputs.tables.matcher import Role

_HIGH = (
    "(heigh?t?|hg?h?t|h|haut(eur)?|höhe|hoehe|altura|altezza|hoogte|korkeus|wysokosc|höjd|h[øo][jy]de|výška"
    "|magasság|yükseklik|высота|高度|高さ|높이)"
)
_OF = "of the de d du da do del della di la"
_ABOVE_GROUND = f"{_OF} above_ground agl rel relative über_grund sol hors_sol total tot value m ft"
_NUMBER = "(id|no|nr|num(ber|ero|mer)?|code?|codigo|ref|tag|identifier)"
_COUNT = "(n|nb|no|nr|num|number|nombre|numero|anz|anzahl|aantal|liczba|count|cnt|qt|total)"

# Positions
_PLACE = "gps wgs84 dd dec decimal deg geo coord(inate)?s? koord(inate)? point cent(er|re) site tx ant(enna)?"
LON_WORDS = ("lon", "lng", "long", "longitude", "laengengrad", "längengrad", "longitud", "longitudine")
LAT_WORDS = ("lat", "latitude", "breitengrad", "latitud", "latitudine")
# Länge and Breite alone are also a length and a width.
_EAST = "geografische_länge lengtegraad pituusaste długość_geograficzna boylam долгота 经度 経度 경도"
_NORTH = "geografische_breite breedtegraad leveysaste szerokość_geograficzna enlem широта 纬度 緯度 위도"
LON = Role("position", f"({'|'.join(LON_WORDS)})(deg)?", _EAST, beside=_PLACE)
LAT = Role("position", f"({'|'.join(LAT_WORDS)})(deg)?", _NORTH, beside=_PLACE)
X = Role("position", "(x|easting)m?", "rechtswert ostwert east itä", beside=_PLACE)
Y = Role("position", "(y|northing)m?", "hochwert nordwert north pohjoinen", beside=_PLACE)

# Buildings. Some names are cut at ten letters, as in a shapefile.
_BUILDING = f"{_OF} buildings? bldg? bld geb gebäude gebaeude bâti(ment)? bat edificio edificação gebouw pand"
_BUILDING += " rakennus rakennuksen byggnads? budynku здания 建筑 建物 render"
_POLE = "poles? lamp lamppost post light(ing)? streetlight column poteau mât candélabre poste palo pylväs"
_POLE += " pylvään licht(punkt)? laternen? paal 杆"
HEIGHT = Role(
    "height",
    "height_m height building_height bldg_height measured_height height_ft height_roof height_roo hauteur "
    "hoehe höhe altura altezza hoogte korkeus wysokosc höjd 高度 高さ",
    f"{_HIGH} relh measuredhe building_h",
    beside=f"{_BUILDING} {_POLE} {_ABOVE_GROUND} measured est(imated)? pred(icted)? lidar",
    hints=r"^[hz] ?(max|min)|(max|min) ?[hz]$|elev|hoch|\balt|dak|roof|^z\b|^ht",
    unlike=r"below|under|^min|radius",
    kind="height",
    span=(2, 650),
)
_STATISTIC = "(max(imum|imale)?|avg|average|mean|median|moy(enne)?)"
HEIGHT_STATISTIC = replace(
    HEIGHT,
    names="max_height height_max avg_height mean_height median_height",
    synonyms=f"max{_HIGH}|{_HIGH}max {_STATISTIC}{_HIGH}|{_HIGH}{_STATISTIC}",
)
_STOREYS = (
    "(floors|store?ys|stories|levels|étages|niveaux|(voll|ober)?geschosse|etagen|stockwerke|pisos|plantas"
    "|pavimentos|andares|piani|bouwlagen|verdiepingen|kerrokset|våningar|kondygnacji|этажей|этажность|层数|階数)"
)
LEVELS = Role(
    "storeys",
    "building_levels levels num_floors floors storeys stories nb_etages geschosse pisos pavimentos "
    "kerrosluku number_of_floors_above_ground storeys_above_ground floors_above_ground num_stories "
    "nb_niveaux building_l",
    f"{_STOREYS} {_COUNT}(floor|store?y|level|étage)|(floor|store?y|level){_COUNT} geschoss(an)?zahl",
    beside=f"{_BUILDING} {_COUNT} above_ground ag max oberirdische? 地上",
    hints=r"floor|stor(e?y|ie)|level|etage",
    unlike=r"below|under|\bmin\b",
    kind="number",
    span=(1, 170),
)
_IN = "m ft feet a?m?sl"
BASE = Role("underside", "base_m min_height", "min_heigh?", beside="render building m ft")
_Z, _ABSOLUTE = "(z|elev|elevation|alt|altitude)", f"abs(olute)?{_HIGH}"
ROOF_ELEVATION = Role(
    "height",
    "b3_h_dak_70p h_dak_70p b3_h_dak_max h_dak_max roof_elev roof_elevation top_elev z_max_toit "
    f"altitude_maximale_toit z_roof roof_z {_Z}(max|top)|(max|top){_Z}",
    f"{_ABSOLUTE}max (roof|toit|dach){_Z}|{_Z}(roof|toit|dach)",
    beside=f"{_BUILDING} max",
    kind="length",
)
SOIL = Role(
    "ground",
    "b3_h_maaiveld h_maaiveld ground_elev ground_elevation base_elev z_min_sol altitude_minimale_sol z_sol "
    "z_ground ground_z ground",
    f"(ground|grd|gnd|terrain|sol){_Z}|{_Z}(ground|terrain|sol) (gelände|gelaende|boden)(höhe|hoehe)",
    beside=f"{_BUILDING} {_IN} min mean",
)
LOWEST_ELEVATION = Role(
    "ground", f"{_Z}(min|bottom|base)|(min|bottom|base){_Z}", f"{_ABSOLUTE}min", beside=_IN
)

_ADDRESS = f"{_BUILDING} addr site property situs full postal complete name nom nome nombre 1"
ADDRESS = Role(
    "address",
    "address addr_full full_address street_address adresse adres adress osoite dirección endereço indirizzo",
    "addr anschrift katuosoite morada адрес 地址 住所 주소",
    beside=_ADDRESS,
    kind="text",
)
STREET = Role(
    "address",
    "addr_street street street_name strasse straße straat katu rue calle logradouro addr_stree",
    "st_name stra(ss|ß)enname straatnaam voie rua ulica gata улица",
    beside=_ADDRESS,
    kind="text",
)
HOUSE_NUMBER = Role(
    "address",
    "addr_housenumber house_number street_number hausnummer huisnummer addr_house",
    "(house|haus|huis|street|st|addr|civic)(no|nr|num|number) num(ero)?_voie",
    beside="addr",
)
COST = Role(
    "cost of mounting",
    "mount_cost mounting_cost carrier_cost site_cost cost",
    "(mount(ing)?|install(ation)?|montage|attachment)(costs?|price|fee|kosten) "
    "(coût|costo|coste|custo)(de|di)?(pose|montage|montaje|installation|instalación|instalação)",
    beside="eur usd gbp chf sek brl per_panel",
    hints=r"price|rent\b|lease|\bfees?\b|cost|kost|cout|custo|prix|preis|miete|\b(eur|usd|gbp)\b",
    kind="number",
)
COUNT = Role(
    "demand",
    "people population pop residents inhabitants users demand weight count asukkaita einwohner habitants "
    "habitantes poblacion populacao ind",
)

# Poles and existing panels
POLE = Role("pole", synonyms=_POLE)
POLE_HEIGHT = replace(
    HEIGHT, synonyms=_HIGH, beside=f"{_POLE} {_ABOVE_GROUND} mast support structure nominal", span=(1, 60)
)
_ASSET = f"({'|'.join(_POLE.split())}|mast|asset|facility|structure)"
POLE_ID = Role("id", " ".join(IDS), f"{_ASSET}{_NUMBER} {_NUMBER}(de|du)?{_ASSET}")
_PANEL = "panel ris device mount(ing)? install(ation|ed)? montage cent(er|re)"
PANEL_HEIGHT = replace(HEIGHT, synonyms=_HIGH, beside=f"{_PANEL} {_ABOVE_GROUND}", span=(1, 400))
HEIGHT_DATUM = Role("what heights count from", r".*(height|hgt)(type|ref|datum).*")

# Stations
_ANTENNA = "(ant|antenn?[ae]n?|antenni|anteny|aerial|aer|антенны|天线)"
_SENDER = "(transmitter|tx|trx|cell|cellule|zelle|celda|sector|secteur|sektor|setor|小区)"
_SITE = "(site|station|bts|bs|[eg]node?b|[eg]nb|tower|standort|estação|estación|sitio|emplazamiento|基站)"
_RADIO = f"{_OF} {_ANTENNA} {_SENDER} bs station transmit nb nr lte 5g dl"
_RECEIVER = r"\b(rx|donor|receiv\w*)\b"
STATION_ID = Role(
    "id",
    "id station_id cell_id sector_id site_id station site name site_name sup_id numéro_de_support cbsd_id",
    f"{_SENDER} {_SITE} nom nome nombre naam bezeichnung identifi(er|ant) n?cgi|ecgi|nci|eci",
    beside=f"{_OF} {_NUMBER} name nom nome nombre nr lte 名称",
    never=r"\b(pci|physical|psc|bsic|m|ft|dbm)\b",  # Distant cells share a PCI.
)
SITE = replace(STATION_ID, names="site_id site station_id station id site_name name", synonyms=_SITE)
SECTOR = replace(STATION_ID, names="sector_id sector cell_id cell", synonyms=_SENDER, never="(?!)")
ANTENNA_HEIGHT = replace(
    HEIGHT,
    names="antenna_height_m antenna_height antenna_height_ft bs_height_m bs_height ant_height height_agl "
    f"mast_height hauteur_antenne antennenhöhe altura_antena {HEIGHT.names}",
    endings=f"{_ANTENNA}{_HIGH}",
    synonyms=f"{_HIGH} rad(iation)?_cent(er|re) cent(er|re)_line acl agl alt_bas 挂高",
    beside=f"{_RADIO} {_PANEL} {_ABOVE_GROUND}",
    hints=r"\b(z|alt|altitude|elev|elevation)\b",
    unlike=r"angle|radius|range",
    never=_RECEIVER,
    span=(1, 650),
)
_VAGUE = "heading direction orientation facing az azi dir richtung ausrichtung"  # It may be an uplink.
AZIMUTH = Role(
    "azimuth",
    "azimuth_deg azimuth azimut azimute bearing antenna_azimuth ant_azimuth panel_azimuth acimut azymut "
    f"hauptstrahlrichtung {_VAGUE}",
    "azim azm boresight orientación orientação atsimuutti suunta richting hsr азимут 方位角 方向角 방위각",
    endings=f"{_ANTENNA}azim(uth?)?",
    beside=f"{_RADIO} {_PANEL} angle main beam true mech(anical)? deg",
    vague=_VAGUE,
    hints=r"azim|orient",
    unlike=r"tilt|elev|neig|inclin|polari|bw\b",
    never=_RECEIVER,
    kind="angle",
    span=(-360, 360.01),
)
CELL_RADIUS = Role(
    "radius",
    "radius_m radius cell_radius_m cell_radius radius_km radius_ft",
    "rayon radio(de)?(cobertura|celda) raio raggio straal säde promień reichweite радиус 半径 "
    "(cell|coverage|service)_range",
    beside=f"{_OF} {_SENDER} zell site main max calc(ulation|ul)? coverage service planning prediction "
    "couverture cobertura 覆盖",
    hints=r"range|reach|\bkm\b|^radio( m)?$",
    kind="length",
    span=(10, 5000),
)
TILT = Role(
    "tilt",
    "tilt_deg tilt downtilt_deg downtilt bs_tilt_deg mechanical_tilt mech_tilt",
    "(m|mech)((d|down)?tilt|dt) neigung absenkung inclinaison inclinación inclinação kallistus наклон 下倾角",
    beside=f"{_RADIO} {_PANEL} down angle winkel deg total mech(anical|anische?r?)? mécanique mec[aá]nic[ao] "
    "机械",
    hints=r"tilt|pitch|elev\w* ang|ang\w* (de )?elev|\b(ret|edt)\b",
    unlike=r"azim|bearing|heading|direc|orient|polari|bw\b",
    never=_RECEIVER,
    kind="angle",
    span=(-30, 45),
)
POWER = Role(
    "power",
    " ".join(f"power{unit} tx_power{unit}" for unit in ("dbm", "dbw", "w", "kw", "mw", "")),
    "pwr pow ptx leistung puissance potencia potenza vermogen teho moc мощность 功率",
    beside=f"{_RADIO} max(imum|imale)? total pa rf output conducted carrier sende émission transmissor "
    "transmisión in db[mw] [km]?w watts? 发射",
    hints=r"\b(e[ir]rp|erp|pire|epre)\b|eirp",
    never=_RECEIVER,
    kind="power",
    span=(-10, 80),
)
ANTENNA = Role(
    "antenna",
    "antenna antenna_file antenna_pattern",
    f"(pattern|msi|diagramm?e?) {_ANTENNA}",
    beside=f"{_RADIO} file path name model[eo]?l? typ[eo]? tipo datei radiation",
    hints=r"\bgain\b|beam ?width",
    unlike=r"\b(id|no|nb|num\w*|count|lat\w*|lon\w*|ht|h)\b|height|hohe|haut|altura|azim|tilt|elev",
    never=_RECEIVER,
    kind="text",
)

# States. These words are looked for in the cells of a status column, and in the header of a column of flags.
_WHOSE = f"{_SENDER} {_SITE} building pand pole asset is flag currently"
STATUS = Role(
    "status",
    "status state",
    "statut état estado situação situación stato zustand tila lifecycle статус 状态",
    beside=f"{_OF} {_WHOSE} op(er)?(ational|erating)? admin(istrative)? service licen[cs]e betriebs? objet l",
)
IN_USE = Role(
    "status",
    synonyms="activ(e|ated|[oa]) on(air|line)? enabled in_(service|use|operation|betrieb) operati(onal|ng) "
    "live up unlocked aktiv actif ativ[oa] attiv[oa] actief en_servi(ce|cio) opérationnel",
    beside=_WHOSE,
)
SWITCHED_OFF = Role(
    "status",
    synonyms="(in|de|not|non)a[ck]?tt?i(v[eoa]?|vated|viert|e?f) "
    "(switched|turned|powered)?off(air|line)? "
    "disabled (shut)?down locked suspended (out_of|not_in)_(service|use|operation) not_on_air "
    "(au(ss|ß)er_betrieb|abgeschaltet) hors_service éteint désactivé fuera_de_servicio apagad[oa] "
    "des?a[c]?tivad[oa] spento terminated cancell?ed expired revoked closed",
    beside=f"{_WHOSE} temporarily",
)
GONE = Role(
    "status",
    "demolished destroyed razed removed",
    "decom(missioned)? dismantled retired deleted abgerissen abgebaut stillgelegt démoli démonté déposé "
    "demolid[oa] desmontad[oa] gesloopt purettu",
    beside=_WHOSE,
)
PLANNED = Role(
    "status",
    "proposed planned",
    "geplant (en_)?projet(_approuvé)? proyectad[oa] planejad[oa] niet_gerealiseerd bouwvergunning_verleend",
    beside=_WHOSE,
)

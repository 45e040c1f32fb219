"""What a column's name suggests. The cells have the last word."""

import re
import unicodedata
from collections.abc import Iterable

_CODE = r"\b(id|no|nr|num|number|code|key|cod|codigo)\b"
_FLAG = r"\b(is|has|flag|applied|type|band|name|status|reason)\b"
_OTHER_TIMES = (
    r"\b(lag|prev|previous|last|ly|next|ytd|cum|rolling)\b|forecast|predict|target|budget"
)
_COSTS = r"cost|custo|kosten|\bcout|cogs|wholesale|supplier|vendor|manufactur|\bbuy|einkauf|\bek\b"
_NOT_TAKINGS = (
    rf"{_COSTS}|{_OTHER_TIMES}|{_CODE}|{_FLAG}|profit|margin|margen|lucro|income|freight|shipping"
    r"|delivery|\bfees?\b|\btips?\b|refund|return|commission|\bcomp(etit\w*)?\b|rival|index|ratio"
    r"|\blog\b|\bln\b|diff|change|elastic|\b(min|max)\b|(?<!incl )(?<!excl )\b(tax|taxes|vat|gst)\b"
    r"|成本|原価|进价"
)
_DISCOUNT = (
    r"discount(?!ed)|\bdisc\b|markdown|rebate|\boff\b|saving|reduction|rabat|nachlass|remise"
    r"|descuento|\bdto\b|desconto|sconto|korting|diskon|скидк|折扣|割引|値引"
    r"|(promo\w*|coupon) (amount|amt|value|pct|percent|depth)"
)
_PRICE = r"price|preis|prix|precio|preco|prezzo|prijs|\bpris|\bcena|harga|fiyat|цена|价|単価|価格"
_TAKINGS = (
    r"revenue|turnover|takings|umsatz|erlos|omzet|ingreso|receita|faturamento|fatturato|\bgmv\b"
    r"|chiffre|выручка|销售额|金额|売上"
)
_UNITS = (
    r"units|qty|quanti[td]|\bqt[de]e?\b|menge|anzahl|stuck|cantidad|unidades|aantal|jumlah|adet"
    r"|ilosc|количество|销量|数量|個数"
)
_PRODUCT = r"product|produ[ikt]|prodotto|item|arti[ck]|商品|товар"

# For each role: patterns for the name's words, the likeliest first, and words that rule it out.
_ROLES = {
    "date": (
        [
            r"(order|sale|sales|invoice|trans\w*|purchase|business) ?(date|time)|created",
            r"date|datum|fecha|^data\b|tanggal|tarih|дата|日期|日付",
            r"day|week|time|period|时间",
        ],
        r"ship|\bdue|deliver|birth|\bdob\b|launch|release|expir|sign ?up|join|regist|updat|cancel"
        r"|return|refund|fulfil|\bopen",
    ),
    "year": (
        [r"^(\w+ )?(year|yr|jahr|ano|anio|annee|anno|jaar|年)( id| no| num\w*)?$"],
        "week|day",
    ),
    "month": ([r"month(?!ly)|\bmonat|^(mes|mois|mese|maand|月)$"], "day|week"),
    "week": ([r"week(?!day|end|ly)|\bwk\b|woche|\bkw\b|semana|semaine|settimana|^[周週]$"], "day"),
    "day": ([r"^(day|tag|dia|jour|giorno|dag|日)( of month| id| no| num\w*)?$"], "week"),
    "units": (
        [
            r"sold|vendid|vendu|verkauf|absatz|销量"
            rf"|(sales?|net) ({_UNITS}|volume|count|unit$)|({_UNITS}|unit|volume) sales",
            rf"^({_UNITS})\w*$",
            rf"{_UNITS}|tickets|pieces|\bpcs\b",
            r"volume|demand|^move(ment)?$|\bcnt\b|^(item |sales )?count$|boxes|num\w* (of )?orders"
            r"|^(weekly |daily |total )?(sales|ventas|vendas)$",
        ],
        rf"{_PRICE}|{_COSTS}|{_OTHER_TIMES}|{_DISCOUNT}|value|valor|amount|dollar|revenue"
        r"|\b(id|code|key)\b|(sold|unit|ticket) (no|nr|num|number)$"
        r"|stock|estoque|bestand|lager|hand|invent|availab|remain|\bleft|reorder|receiv|return"
        r"|refund|cancel|wast|\bout\b|sold (to|by|at|on)|\bper\b|\bpack|parking|photo|库存|在庫",
    ),
    "price": (
        [
            rf"^(unit |item |sales? |selling |sell )?({_PRICE})$|price (per|each)|单价",
            rf"{_PRICE}|valor unit|\b(msrp|rrp|mrp|uvp|pvp|asp|aur)\b|^(unit )?rate$",
        ],
        rf"{_NOT_TAKINGS}|purchase|compra|fuel|\boil\b|point|tier|range|评价",
    ),
    "revenue": (
        [
            _TAKINGS,
            r"sales|dollars|vent[ae]|venda|\bnet\b|\bgross\b",
            r"spen[dt]|amount|\bamt\b|paid|total$|total (line|due|value|valor)",
            r"value|valor|importe|monto|montant|betrag|сумма",
        ],
        rf"{_NOT_TAKINGS}|{_UNITS}|{_DISCOUNT}|volume|method|channel|\brep\b|area|\bads?\b|market"
        r"|stock|invent|weight|count\b|customer",
    ),
    "discount": (
        [rf"(line|item).*({_DISCOUNT})", _DISCOUNT],
        rf"{_OTHER_TIMES}|{_CODE}|{_FLAG}|{_PRICE}|after|before|\bday|max",
    ),
    "unit_cost": (
        [r"unit ?cost|cost price|cost per|manufacturing price|c[ou]sto unit|einkaufspreis"],
        "total",
    ),
    "sold_out": (
        [r"sold ?out|stock ?out|out ?of ?stock|\boos\b|ausverkauft|agotado|rupture|缺货"],
        rf"{_OTHER_TIMES}|days|hours|rate|risk",
    ),
    "store": (
        [
            r"store|shop(?!p)|branch|cinema|theat|outlet|location|\bsite|filiale|tienda|sucursal"
            r"|\bmall\b|almacen|\blocal$|loja|magasin|negozio|winkel|магазин|门店|店舗",
            "retailer",
        ],
        r"size|area|type|format|manager|customer",
    ),
    "region": ([r"city|country|region|regiao|ciudad|cidade|\bmarket\b"], "bill|ship|customer"),
    "product": (
        [
            rf"sku|upc|\bean\b|gtin|\basin\b|\bplu\b|barcode"
            rf"|({_PRODUCT}|stock)\w* ?(id|code|no|n[ubr])|\b(id|cod\w*) ({_PRODUCT})",
            rf"^(line ?)?({_PRODUCT})\w*( name| title| desc\w*| detail)?$",
            rf"{_PRODUCT}|^descri",
        ],
        rf"{_PRICE}|{_UNITS}|{_COSTS}|{_DISCOUNT}|size|weight|score|leng[th]|count|total|status|tax"
        r"|order item|line item id",
    ),
    "category": (
        [
            r"(?<!sub )(?<!sub)([ck]ategor|\bcat\b)|warengruppe|категори|品类|类别|分类|カテゴリ",
            rf"[ck]ategor|subcat|commodity|famil[yil]|({_PRODUCT})\w* ?(line|group|type|class)",
            r"department|\bdept\b|aisle|rayon|abteilung",
        ],
        r"customer|client|store|shop|\bage\b|price|tax|promo|pay|ship|size|manager",
    ),
    "covariate": ([r"^(is |on )?(display|feature|holiday)s?$"], "$^"),
    "status": ([r"status|estado|event type"], "marital"),
    "currency": ([r"currency|wahrung|moneda|moeda|devise"], "$^"),
}

# Words that qualify a column, whatever its role.
_HINTS = {
    "regular": r"\b(base|list\w*|regular|reg|orig\w*|full|normal\w*|standard|was|old|shelf)\b"
    r"|compare|before|原价|定価",
    "recommended": r"\b(msrp|rrp|mrp|uvp)\b|suggested|recommended",
    "gross": r"gross|brut",
    "paid": r"\b(sale|net\w*|selling|sold|paid|final|actual|effective|deal|offer|special)\b"
    r"|discount|promo|after|liquid|aktion|oferta",
    "row_total": r"total|\bext(ended)?\b|amount",
    "relative": r"pct|perc|rate|depth|prozent|porcent|taux",
    "money": r"amount|\bamt\b|value|valor|total|betrag|importe|monto|montant|discounts",
    "per_unit": r"\b(unit|each)\b",
    "code": _CODE,
    "place": r"\b(zone|state|province|district|territory|warehouse|depot|channel)\b",
    "never_key": rf"{_PRICE}|{_TAKINGS}|{_DISCOUNT}|{_COSTS}|promo|deal|coupon|offer|campaign"
    r"|\bsale|tax|total|amount|profit|margin|customer|client|member|loyal|order|invoice|receipt"
    r"|transac|pay|time|hour|date|tpr|display|feature",
}


def words(name: str) -> str:
    """Lower-case words with no accents: "Preço_Unitário" and "precoUnitario" read alike."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", unicodedata.normalize("NFC", plain))
    return re.sub(r"[\W_]+", " ", spaced.replace("%", " pct ")).strip().lower()


def rank(role: str, name: str) -> int | None:
    """0 for the likeliest kind of name; None if the name does not suggest the role."""
    found = (n for n, pattern in enumerate(_ROLES[role][0]) if re.search(pattern, words(name)))
    return None if rules_out(role, name) else next(found, None)


def rules_out(role: str, name: str) -> bool:
    return bool(re.search(_ROLES[role][1], words(name)))


def candidates(role: str, columns: Iterable[str]) -> list[str]:
    """The columns whose names suggest the role, the likeliest first."""
    ranks = {name: found for name in columns if (found := rank(role, name)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def names_a_place(name: str) -> bool:
    is_place = hints("place", name) or any(rank(r, name) is not None for r in ("store", "region"))
    return is_place and rank("product", name) is None


def hints(hint: str, name: str) -> bool:
    return bool(re.search(_HINTS[hint], words(name)))

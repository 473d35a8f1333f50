"""One small series in many layouts, and the layouts that must not pass for another."""

import pytest

from macropool.errors import SourceError
from tests.exchange.reading import workbook

NOV, DEC, JAN = "2023-11-01", "2023-12-01", "2024-01-01"


def contents(imported):
    return {
        one.series.removeprefix("user:"): dict(
            zip(one.periods.astype(str).tolist(), one.values.tolist(), strict=True)
        )
        for one in imported.records
    }


@pytest.mark.parametrize(
    "content",
    [
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\nX\t2023\tM11\t1.5\t\n"
        "X\t2023\tM12\t2.5\t\nX\t2023\tM13\t9\t\nX\t2024\tM01\t3.5\tP\n",
        "Series ID,Year,Period,Label,Value\nX,2023,M11,2023 Nov,1.5\nX,2023,M12,2023 Dec,2.5\n"
        "X,2024,M01,2024 Jan,3.5\n",
        "Statistik_Code;Zeit_Code;Zeit;2_Auspraegung_Code;2_Auspraegung_Label;X;X__q\n"
        "61111;JAHR;2023;MONAT11;November;1,5;e\n61111;JAHR;2023;MONAT12;Dezember;2,5;e\n"
        "61111;JAHR;2024;MONAT01;Januar;3,5;p\n",
        "time;1_variable_attribute_code;value;value_unit\n2024;MONAT01;3,5;%\n"
        "2023;MONAT11;1,5;%\n2023;MONAT12;2,5;%\n",
        "Period,X\n2023 Nov,1.5\nDec,2.5\n2024 Jan,3.5\n",
        "Mois;X\n2023;\nnovembre;1,5\ndécembre;2,5\n2024;\njanv.;3,5\n",
        "year,month,X\n2023,11,1.5\n,12,2.5\n2024,1,3.5\n",
        "Año,Mes,Día,X\n2023,noviembre,,1.5\n2023,diciembre,,2.5\n2024,enero,,3.5\n",
        "year,month,day,X\n2023,11,30,1.5\n2023,12,31,2.5\n2024,1,31,3.5\n",
        "year,quarter,month,X\n2023,4,11,1.5\n2023,4,12,2.5\n2024,1,1,3.5\n",
        "Series_reference,Period,Data_value,STATUS,MAGNTUDE\nX,2023.11,1.5,FINAL,0\n"
        "X,2023.12,2.5,FINAL,0\nX,2024.01,3.5,REVISED,0\n",
        "Title\n,2023,,2024\n,Nov,Dec,Jan\nX,1.5,2.5,3.5\nSource: office, 2024\n",
        "Line,,2023,2023,2024\nLine,,NOV,DEC,JAN\n1,X,1.5,2.5,3.5\n",
        ",2023,2024\nJanuary,,3.5\nNovember,1.5,\nDecember,2.5,\n",
        "Year,1,2,3,4,5,6,7,8,9,10,11,12\n2023,,,,,,,,,,,1.5,2.5\n2024,3.5\n",
        "Series Id:,X\nBase Period:,1982-84=100\n\nYear,Jan,Nov,Dec,Annual\n2023,,1.5,2.5,9\n"
        "2024,3.5,,,\n",
        "Last updated:,17/05/2024 11:00\n\nTIME,2023-11,,2023-12,,2024-01,\nGEO (Labels)\n"
        "X,1.5,,2.5,e,3.5,p\n\nSpecial value\n:,not available\n",
        '"Series Description","A rate"\n"Unit:","Percent"\n"Multiplier:","1"\n'
        '"Unique Identifier: ","H15/X"\n"Time Period","X"\n2023-10,ND\n2023-11,1.5\n2023-12,2.5\n'
        "2024-01,3.5\n",
        '"SERIES"\n"id","label","description"\n"X","Prices","All"\n\n"OBSERVATIONS"\n"date","X"\n'
        '"2023-11-01","1.5"\n"2023-12-01","2.5"\n"2024-01-01","3.5"\n',
        '"CubeId";"x"\n"PublishingDate";"2024-02-21 14:30"\n\n"Date";"D0";"Value"\n'
        '"2023-11";"X";"1.5"\n"2023-12";"X";"2.5"\n"2024-01";"X";"3.5"\n',
        ";X;X_FLAGS\n;Ein Index;\nEinheit;2020=100;\nStand vom;20.02.2024 09:10:11 Uhr;\n"
        "2023-11;1,5;\n2023-12;2,5;\n2024-01;3,5;Vorläufiger Wert\n",
        "Kod,X\nSenast ändrad,2024-02-20\n2023M11,1.5\n2023M12,2.5\n2024M01,3.5\n",
        "LOCATION,TIME,Time,Value,Flag Codes\nX,2023-11,Nov-2023,1.5,\nX,2023-12,Dec-2023,2.5,\n"
        "X,2024-01,Jan-2024,3.5,E\n",
        "REF_DATE,GEO,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS\n2023-11,A,17,v1,2.2,1.5,\n"
        "2023-12,A,17,v1,2.2,2.5,\n2024-01,A,17,v1,2.2,3.5,E\n",
        '"DATE","TIME PERIOD","X"\n2023-11-30,2023Nov,1.5\n2023-12-31,2023Dec,2.5\n'
        "2024-01-31,2024Jan,3.5\n",
        "Perioden;X\n2023MM11;1,5\n2023MM12;2,5\n2022JJ00;8\n2023JJ00;9\n2024MM01*;3,5\n",
        "Mes;X\nnoviembre de 2023;1,5\ndic-2023;2,5 (p)\nenero de 2024;3,5*\n",
        "Jan,Nov,Dec,Year\n,1.5,2.5,2023\n3.5,,,2024\n",
        "date,serial,X\n2023-11,45260,1.5\n2023-12,45291,2.5\n2024-01,45322,3.5\n",
        "date,value,president\n2023-11,1.5,Ann\n2023-12,2.5,Ann\n2024-01,3.5,Bob\n",
        "Country\t2023M11\t2023M12\t2024M01\nX\t1.5\t2.5\t3.5\n".encode("utf-16-le"),
        workbook(Empty=[], Data=[["", "Nov-23", "Dec-23", "Jan-24"], ["X", 1.5, 2.5, 3.5]]),
    ],
)
def test_each_layout_gives_the_same_series(read, content):
    imported = read(content)
    assert list(contents(imported).values()) == [{NOV: 1.5, DEC: 2.5, JAN: 3.5}]
    assert not imported.records[0].real_time


@pytest.mark.parametrize(
    "dates",
    [
        ["2023/ 7- 9.", "10-12.", "2024/ 1- 3."],
        ["2023 III", "IV", "2024 I"],
        ["3. Quartal 2023", "4e trimestre 2023", "2024 1st quarter"],
        ["2023KW03", "2023K4", "2024-T1"],
        ["2023.5", "2023.75", "2024"],
        ["2023.3", "2023.4", "2024.1"],
        ["2023 Jul-Sep", "Oct-Dec", "2024 Jan-Mar"],
    ],
)
def test_quarters_in_many_hands(read, dates):
    lines = [f"{day},{at}.5" for at, day in enumerate(dates)]
    found = contents(read("\n".join(["date,X", *lines])))
    assert found == {"X": {"2023-07-01": 0.5, "2023-10-01": 1.5, JAN: 2.5}}


@pytest.mark.parametrize(
    "content",
    [
        "land,date,vintage,value\nA,2023-11,2024-02-01,1\nA,2023-12,2024-02-01,2\n"
        "B,2023-11,2024-02-09,3\nB,2023-12,2024-02-09,4\n",
        "land,date,gdp\nA,2023-11,1\nB,2023-11,3\nA,2023-12,2\nB,2023-12,4\n",
        "Name,A,B\nSenast ändrad,2024-02-20,2024-02-21\n2023-11,1,3\n2023-12,2,4\n",
        "Series ID,A,B\nPublication date,2024-02-20,2024-02-21\n2023-11,1,3\n2023-12,2,4\n",
        ",Name,A,B\n,Last update,2024-02-20,2024-02-21\n,2023-11,1,3\n,2023-12,2,4\n",
        "Item,A,B\nWeight,10000,2000\n202311,1,3\n202312,2,4\n",
        "Geography,A,,B,\nItem,Nov 2023,Dec 2023,Nov 2023,Dec 2023\nAll,1,2,3,4\n",
        "date,A,date,B\n2023-11,1,2023-11,3\n2023-12,2,2023-12,4\n",
        "freq,revdate,geo\\TIME_PERIOD\t2023-11\t2023-12\nM,2024-01-15,A\t1\t:\n"
        "M,2024-02-15,A\t1\t2 p\nM,2024-01-15,B\t3\t:\nM,2024-02-15,B\t3 d\t4\n",
    ],
)
def test_two_series_stay_apart(read, content):
    assert contents(read(content)) == {"A": {NOV: 1, DEC: 2}, "B": {NOV: 3, DEC: 4}}


def test_series_that_share_no_period_stay_apart(read):
    content = "area,TIME_PERIOD,OBS_VALUE\nA,2023-11,1\nB,2023-12,2\n"
    assert contents(read(content)) == {"A": {NOV: 1}, "B": {DEC: 2}}


def test_several_keys_make_the_name(read):
    rows = [f"{unit},{geo},2023-11,1" for unit in ("EUR", "PC") for geo in "AB"]
    found = read("\n".join(["unit,geo,TIME_PERIOD,OBS_VALUE", *rows]))
    assert list(contents(found)) == ["EUR_A", "EUR_B", "PC_A", "PC_B"]


def test_measures_of_money_are_no_months(read):
    wide = read("year,M1,M2,M3\n2022,1,2,3\n2023,4,5,6\n")
    long = read(
        "year,series,value\n2022,M1,1\n2022,M2,2\n2022,M3,3\n2023,M1,4\n2023,M2,5\n2023,M3,6"
    )
    assert contents(wide) == contents(long) and list(contents(wide)) == ["M1", "M2", "M3"]


def test_codes_of_countries_are_no_months(read):
    wide = read("year,AGO,CZE,MAR\n2023,1,2,3\n")
    long = read("iso,year,value\nAGO,2023,1\nCZE,2023,2\nMAR,2023,3\n")
    assert [one.frequency for one in wide.records] == ["Y"] * 3
    assert contents(long) == contents(wide)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Start date,gdp", ["gdp"]),
        ("data,valor", ["valor"]),
        ("year,MES", ["MES"]),
        ("year,edition", ["edition"]),
    ],
)
def test_a_lone_header_names_the_series_whatever_its_words(read, header, names):
    assert list(contents(read(f"{header}\n2022,1.5\n2023,2.5\n"))) == names


def test_quintiles_are_no_quarters(read):
    assert len(read("year,Q1,Q2,Q3,Q4,Q5\n2022,1,2,3,4,5\n2023,1,2,3,4,6\n").records) == 5


def test_a_label_does_not_make_dates_of_values(read):
    found = contents(read("month,data,end of period\n2023-11,45001,45002\n2023-12,45101,45102\n"))
    assert found == {"data": {NOV: 45001, DEC: 45101}, "end of period": {NOV: 45002, DEC: 45102}}


def test_values_that_look_like_dates_are_values(read):
    found = contents(read("date,A,B,C\n2023-11,2001,2002,2003\n2023-12,45001,45002,45003\n"))
    assert found["B"] == {NOV: 2002, DEC: 45002}


@pytest.mark.parametrize(
    "content",
    [
        "date,vintage,kind,value\n2023-11,2023-12-15,advance,1\n2023-11,2024-01-15,second,2\n",
        "vintage,2023-10,2023-11\n2023-12-15,,1\n2024-01-15,,2\n",
        "date,vintage,release_no,value\n2023-10,2023-12-15,2,\n2023-10,2024-01-15,1,\n"
        "2023-11,2023-12-15,1,1\n2023-11,2024-01-15,2,2\n",
        ",first,second\n,2023-12-15,2024-01-15\n2023-10,,\n2023-11,1,2\n",
        "Release date,2023-12-15,2024-01-15\n2023-11,1,2\n",
        "Released,15/12/2023,15/01/2024\n\ndate,2023Q4,2024Q1\n2023-10,,\n2023-11,1,2\n",
    ],
)
def test_vintages_in_other_places(read, content):
    [series] = read(content, frequency="monthly").records
    assert series.known_from.astype(str).tolist() == ["2023-12-15", "2024-01-15"]
    assert series.values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,2023-11,2023-12\nA,1,2\nB,3,x4\n", 'line 3, column 3.*"x4"'),
        ("Year,Jan,Feb,Mar\n2023,1,2,3\n2024,4,5x,6\n", 'line 3, column 3.*"5x"'),
        ("year,month,X\n2023,Nov,1\n,Dec,2\n,Nov,3\n", "line 4.*repeats"),
        ("year,month,X\n2023,Nov,1\n,Dec,2\n,Jan,3\n", "line 4.*fiscal"),
        ("Year,Nov,Dec,Jan\n2023,1,2,3\n", "line 1.*fiscal"),
        ("year,month,X\n,Nov,1\n2023,Dec,2\n2024,Jan,3\n", "line 2"),
        ("year,month,X\n2023,Nov,1\n2023,Dec,2\n2O24,Jan,3\n2024,Feb,4\n", "line 4"),
        ("date,X\n2023-10,1\n2023-11,2\n2023-12-01,3\n2024-01-01,4\n", "line 4.*same kind"),
        ("date,value,note\n2023-11,1,old\n2023-11,2,new\n2023-12,2,old\n", "line 3.*repeats"),
        ('date,X\n2023-10,1\n"2023-11","2"5\n2023-12,3\n', "line 3.*quotation mark"),
        ("year,month,X\n2023,Otcober,1\n,Nov,2\n,Dec,3\n", "line 2"),
        ("EDITION,TIME_PERIOD,OBS_VALUE\n202 305,2023-Q1,1\n202 308,2023-Q1,2\n", "line 2"),
        ("date,X\n2023-10,1\n2023-11,2 m\n", '"2 m"'),
    ],
)
def test_a_fault_is_named_where_it_stands_in_the_file(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content)

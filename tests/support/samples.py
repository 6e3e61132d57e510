"""One small file of every format that satseq reads."""

from tests.support.commands import EXAMPLES

INSTANCES = {
    "json": (EXAMPLES / "plant.json").read_text(),
    "csplib": "% Problem small\n6 2 3\n1 2\n2 3\n0 2 1 0\n1 3 0 1\n2 1 0 0\n",
    "dzn": "n_cars = 6; n_options = 2; n_classes = 3; % small\noption_max_per_block = [1, 2];\n"
    "option_block_size = [2, 3];\ncars_in_class = [2, 3, 1];\nclass_option_need = [| 1, 0 | 0, 1 | "
    "0, 0 |];\n",
    "dzn-confs": "n_cars = 6;\nn_options = 2;\nn_confs = 3;\n"
    "min_caps = [0, 0];\nmax_caps = [1, 2];\nk = [2, 3];\n"
    "n_cars_by_confs = [2, 3, 1];\nconfs = array2d(configurations, options, [1, 0, 0, 1, 0, 0]);\n",
    "pycsp3": '{"classes": [{"demand": 2, "options": [1, 0]}, {"demand": 3, "options": [0, 1]},\n'
    '{"demand": 1, "options": [0, 0]}], "limits": [{"num": 1, "den": 2}, {"num": 2, "den": 3}]}\n',
    "types": "type,count,sunroof,tow\nKöln,3,1,0\nbase,4,0,0\nfull,1,1,1\n\n"
    "option,gap,ratio\nsunroof,1..3,\ntow,,2/5\n",
    "essence": "language Essence 1.3\n$ small\nletting n_cars be 3\nletting n_classes be 2\n"
    "letting n_options be 1\nletting maxcars be function (1 --> 1)\nletting blksize be function (1 --> 2)\n"
    "letting quantity be function (2 --> 1, 1 --> 2)\nletting usage be relation ((1,1))\n",
    "cpmpy": '[{"name": "Problem 1/2 (small)", "n_cars": 3, "n_cars_p_class": [2, 1],\n'
    '"options": [[1], [0]], "capacity": [1], "blocks": [2]}]\n',
    "desk": 'id,engine,codes,due,min\nV1,diesel,"S1, S2",2026-12-21,4\nV2,petrol,S2,2026-12-22,5\n\n'
    "kind,option,attribute,value,latest,load,costs,line\nban,!(S1|engine:diesel),,2..,,,,a\nplace,,,,due\n"
    "change,,engine,,,,diesel>*=2\nwindow,,,9/2,,min\nsort,,due\n\n"
    "line,cars,builds\na,1,S2\nb,1,\n\ndate,cars\n2026-12-21..2026-12-22,1\n",
    "cars": (EXAMPLES / "orders.csv").read_text(),
}

# Each is the path 1 - 2 - 3 and, where the format allows, the isolated node 4.
GRAPHS = {
    "edges": "1 2\n2 3\n3 2\n3 3\n",
    "edge table": "My graph\nlength;Source;Target\n7;1;2\n;2;3\n",
    "dimacs": "c small\np edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    "short dimacs": "p 4 2\ne 1 2\ne 2 3\n",
    "tsplib": "NAME : x\nTYPE : HCP\nDIMENSION : 4\nEDGE_DATA_FORMAT : EDGE_LIST\n"
    "EDGE_DATA_SECTION\n1 2\n2 3\n-1\nEOF\n",
    "adjacency": "DIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n2 1 3 -1\n-1\n",
    "graph6": ">>graph6<<Cg\n",
    "sparse6": ":Cd\n",
    "gml": "graph\n[\nnode [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]\n"
    "edge [ source 1 target 2 ] edge [ source 2 target 1 ] edge [ source 2 target 3 ]\n]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    '<graph edgedefault="undirected"><node id="1"/><node id="2"/><node id="3"/><node id="4"/>'
    '<edge source="1" target="2"/><edge source="2" target="3"/></graph></graphml>\n',
}

RENAULT = {
    "optimization_objectives.txt": "rank;objective name;\n2;paint_color_batches;\n"
    "1;high_priority_level_and_easy_to_satisfy_ratio_constraints;\n3;low_priority_level_ratio_constraints;\n",
    "paint_batch_limit.txt": "limitation;\n2;\n",
    "ratios.txt": "Ratio;Prio;Ident;\n1/3;1;HPRC1;\n1/2;0;LPRC1;\n",
    "vehicles.txt": "Date;SeqRank;Ident;Paint Color;HPRC1;LPRC1;\n"
    "2003 9 5;8;007;1;0;0;\n2003 9 5;9;007;1;1;0;\n"
    "2003 10 1;1;011;1;1;1;\n2003 10 1;2;012;1;0;1;\n2003 10 1;3;013;2;1;0;\n2003 10 1;4;014;1;1;0;\n",
}


def renault_day(folder, **replaced):
    for name, text in (RENAULT | replaced).items():
        (folder / name).write_text(text)
    return folder


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}

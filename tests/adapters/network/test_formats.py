import gzip
import warnings

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose

import simplexkit as sk
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.results import save_result


def edges(graph):
    graph = graph if isinstance(graph, nx.Graph) else graph.to_networkx()
    return {
        frozenset(map(str, pair)): weight for *pair, weight in graph.edges(data="weight", default=1)
    }


def expected(*triples):
    return {frozenset(map(str, pair)): weight for *pair, weight in triples}


AWKWARD = ("C#", "NA", 1.5), ("NA", "null", 2.0), ("007", "7", 0.25), ("é", "C#", 1.0)


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "header", ["", "Source,Target,Weight\n", "% a comment\n# another\n\nfrom,to,weight\n"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gzip"])
def test_edge_list_forms(write, delimiter, header, encoding):
    text = (header + "".join(f"{u},{v},{w}\r\n" for u, v, w in AWKWARD)).replace(",", delimiter)
    text = text.replace(".", ",") if delimiter != "," and encoding == "utf-16" else text
    content = gzip.compress(text.encode()) if encoding == "gzip" else text.encode(encoding)
    assert edges(read_graph(write("g.txt", content))) == expected(*AWKWARD)


@pytest.mark.parametrize(
    ("text", "triples"),
    [
        ("1 5\n5 1\n1 5\n9 9\n5 9\n", [(1, 5, 1), (5, 9, 1)]),
        ("1 5 2\n5 1 2\n5 9 1\n5 9 3\n", [(1, 5, 2), (5, 9, 4)]),
        ("7 1\n007 1\n", [(7, 1, 1), ("007", 1, 1)]),
        ("1 2\n" * 300 + "1.0 2\n", [(1, 2, 1), ("1.0", 2, 1)]),
        ("a b\nc d\n", [("a", "b", 1), ("c", "d", 1)]),
        ("alpha,beta\n1,2\n2,3\n", [(1, 2, 1), (2, 3, 1)]),
        (
            'New York,Los Angeles\n"Paris, TX",New York\n',
            [("New York", "Los Angeles", 1), ("Paris, TX", "New York", 1)],
        ),
        (
            "Id,Target,Source,Type,Weight\n0,a,b,Undirected,3\n1,b,c,Undirected,1\n",
            [("a", "b", 3), ("b", "c", 1)],
        ),
        ("0 1 {'weight': 3}\n1 2 {}\n", [(0, 1, 3), (1, 2, 1)]),
        (",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n", [("a", "b", 2), ("b", "c", 1)]),
        ('"a" "b" "c"\n"a" 0 2 0\n"b" 2 0 1\n"c" 0 1 0\n', [("a", "b", 2), ("b", "c", 1)]),
        (",1,2,3\n1,0,2,0\n2,2,0,1\n3,0,1,0\n", [(1, 2, 2), (2, 3, 1)]),
        ("0 2 0\n2 0 1\n0 1 0\n", [(0, 1, 2), (1, 2, 1)]),
        (
            '*Vertices 3\n1 "a b"\n2 "c"\n3 d\n*Edges\n1 2 2.5\n*Arcslist\n3 1 2\n',
            [("a b", "c", 2.5), ("d", "a b", 1), ("d", "c", 1)],
        ),
        (
            "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
            [(0, 1, 1), (1, 2, 1)],
        ),
    ],
)
def test_rules(write, text, triples):
    assert edges(read_graph(write("g.txt", text))) == expected(*triples)


@pytest.mark.parametrize(
    ("text", "warning", "triples"),
    [
        (
            "% bip unweighted\n1 1\n1 2\n",
            "bipartite",
            [("left:1", "right:1", 1), ("left:1", "right:2", 1)],
        ),
        ("1 2 1400000000\n2 3 1400000555\n", "timestamps", [(1, 2, 1), (2, 3, 1)]),
        ("% asym\n1 2\n", "symmetrised", [(1, 2, 1)]),
    ],
)
def test_warnings(write, text, warning, triples):
    with pytest.warns(sk.SimplexkitWarning, match=warning):
        assert edges(read_graph(write("out.g", text))) == expected(*triples)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "no edges"),
        ("Source,Target\n", "no edges"),
        ("1 1\n", "no edges"),
        (",A,B,C\na,0,2,0\nb,2,0,1\nc,0,1,0\n", "once as a row and a column"),
        ("1 2 1\n2 3 -1\n", "negative.*--no-weights"),
        ("1 2\n2 3\n4\n5 6\n", r"line 3\), column 2 is empty"),
        ("1 2\n2 3\n4 5 6\n", "Line 3 has 3 cells"),
        ("1 2 1\n2 3 1\n3 4 x\n", "'x', not a finite number"),
        ("*Vertices 999999999999\n", "beyond the limit"),
        (
            "%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n1 2 1\n",
            "beyond the limit",
        ),
        ("%%MatrixMarket matrix coordinate real general\n3 3 99999999999\n1 2 1\n", "cut short"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "node 2, which is not declared"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(sk.InputError, match=message):
        read_graph(write("g.txt", text))


@pytest.mark.parametrize(
    ("second", "names"), [('label "B&amp;"', ("Zoë", "B&")), ('label "Zoë"', (4, 9)), ("", (4, 9))]
)
def test_gml_as_found_in_the_wild(write, second, names):
    edge = "edge [ source 4 target 9 value 1.5 ]\n"
    graph = read_graph(
        write("g.gml", f'graph [ node [ id 4 label "Zoë" ] node [ id 9 {second} ] {edge * 2} ]')
    )
    assert (edges(graph), graph.weight) == (expected((*names, 3.0)), "value")


WRITERS = {
    "g.gml": nx.write_gml,
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.edges.gz": nx.write_weighted_edgelist,
    "g.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
    "g.mtx": lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)),
    "g.npz": lambda g, path: sp.save_npz(path, nx.to_scipy_sparse_array(g)),
    "g.mat": lambda g, path: scipy.io.savemat(path, {"A": nx.to_scipy_sparse_array(g), "n": 3}),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_round_trip_from_other_libraries(tmp_path, name, seed):
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(12, 25, seed=seed)
    nx.set_edge_attributes(
        graph, {edge: float(rng.uniform(0.1, 9)) for edge in graph.edges}, "weight"
    )
    WRITERS[name](graph, tmp_path / name)
    assert edges(read_graph(tmp_path / name)) == edges(graph)
    assert set(edges(read_graph(tmp_path / name, weight=None)).values()) == {1}


@pytest.mark.parametrize(
    ("name", "read"), [("m.graphml", nx.read_graphml), ("m.gexf", nx.read_gexf)]
)
def test_memberships_as_node_attributes(tmp_path, name, read):
    graph = nx.karate_club_graph()
    graph.add_node("<alone>")
    result = mixed_membership(graph, 2)
    save_result(result, tmp_path / name, graph=graph)
    saved = read(tmp_path / name)
    assert edges(saved) == edges(graph)
    assert_allclose(
        [saved.nodes[str(n)]["community_1"] for n in range(34)], result["memberships"][:34, 1]
    )
    assert (saved.nodes["<alone>"]["community"], saved.nodes["0"]["club"]) == (-1, "Mr. Hi")


TRIPLES = ("ash", "elm", 2), ("elm", "oak", 1), ("oak", "ash", 3), ("oak", "yew", 5)
ROWS = "".join(f"{u},{v},{w}\n" for u, v, w in TRIPLES)
PLAIN = [(u, v, 1) for u, v, _ in TRIPLES]


@pytest.mark.parametrize(
    ("text", "triples"),
    [
        (
            "# a note\n#ash,elm,2\nelm,#ash,2\n#oak,elm,1\n",
            [("#ash", "elm", 2), ("#oak", "elm", 1)],
        ),
        ("#a #b\n#b #c\n", [("#a", "#b", 1), ("#b", "#c", 1)]),
        ("#1 2\n2 3\n3 4\n", [(2, 3, 1), (3, 4, 1)]),
        (("#node1,node2,combined_score\n" + ROWS).replace(",", "\t"), TRIPLES),
        (ROWS.replace(",", "\u00a0"), TRIPLES),
        ("gene1,gene2\n" + "".join(f"{u},{v}\n" for u, v, _ in TRIPLES), PLAIN),
        (
            '"","V1","V2"\n' + "".join(f"{i},{u},{v}\n" for i, (u, v, _) in enumerate(TRIPLES, 1)),
            PLAIN,
        ),
        ("ash pp elm oak\nelm pp oak\noak pd yew\n", PLAIN),
        ("# ash\nelm 2\noak 3\n# oak\nelm 1\nyew 5\n", TRIPLES),
        (",a,b,c\na,,2,\nb,2,,1\nc,,1,\n", [("a", "b", 2), ("b", "c", 1)]),
        ('"V1" "V2" "V3"\n"1" 0 2 0\n"2" 2 0 1\n"3" 0 1 0\n', [(1, 2, 2), (2, 3, 1)]),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5.0D+01\n", [(0, 1, 50)]),
        ("user,item,rating\n1,1,4\n1,2,5\n", [("left:1", "right:1", 4), ("left:1", "right:2", 5)]),
        ("rating,user,film\n4,1,1\n5,1,2\n", [("left:1", "right:1", 4), ("left:1", "right:2", 5)]),
        ("from,to\na,\u00e9\ne\u0301,b\n", [("a", "\u00e9", 1), ("\u00e9", "b", 1)]),
        (",p,q,r,s\na,1,0,0,2\nb,0,3,,0\n", [("a", "p", 1), ("a", "s", 2), ("b", "q", 3)]),
        ("*Vertices 3 1\n1 a\n2 b\n3 c\n*Matrix\n1 2\n", [("a", "b", 1), ("a", "c", 2)]),
        (
            'graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 ] ]',
            [("a", "b", 1)],
        ),
        (
            '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b", "weight": 2}]}',
            [("a", "b", 2)],
        ),
        (
            '<gexf xmlns="http://www.gexf.net/1.3" version="1.3"><graph '
            'defaultedgetype="undirected">'
            '<nodes><node id="0" label="a"/><node id="1" label="b"/></nodes><edges>'
            '<edge source="0" target="1" weight="2"/><edge source="1" target="0" weight="2"/>'
            "</edges></graph></gexf>",
            [("a", "b", 2)],
        ),
        (
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
            '<key id="n" for="node" attr.name="name" attr.type="string"/>'
            '<key id="w" for="edge" attr.name="weight" attr.type="double"/><graph '
            'edgedefault="undirected">'
            '<node id="0"><data key="n">a</data></node><node id="1"><data key="n">b</data></node>'
            '<edge source="0" target="1"><data key="w">2</data></edge>'
            '<edge source="1" target="0"><data key="w">2</data></edge></graph></graphml>',
            [("a", "b", 2)],
        ),
    ],
)
def test_layouts_that_people_have(write, text, triples):
    with warnings.catch_warnings(action="error", category=sk.SimplexkitWarning):
        assert edges(read_graph(write("g.txt", text))) == expected(*triples)


def test_ids_that_may_be_two_numberings_are_asked_about(write):
    path = write("g.csv", "plant,insect\n1,2\n2,1\n2,3\n")
    with pytest.warns(sk.SimplexkitWarning, match="two kinds.*--bipartite"):
        assert len(read_graph(path).nodes) == 3
    assert list(read_graph(path, bipartite=True).sides) == [False] * 2 + [True] * 3


def test_an_edge_list_keeps_its_direction(write):
    assert read_graph(write("g.csv", ROWS), directed=True).arcs.toarray()[2].tolist() == [
        3,
        0,
        0,
        5,
    ]


def test_what_pipelines_hold(tmp_path):
    frame = pd.DataFrame(TRIPLES, columns=["from", "to", "weight"])
    adjacency = nx.to_pandas_adjacency(nx.from_pandas_edgelist(frame, "from", "to", True))
    cells = anndata.AnnData(obs=adjacency[[]], obsp={"connectivities": sp.csr_matrix(adjacency)})
    cells.write_h5ad(tmp_path / "g.h5ad")
    frame.to_parquet(tmp_path / "g.parquet")
    for form in (
        frame,
        polars.DataFrame(frame.to_dict("list")),
        list(TRIPLES),
        cells,
        *map(read_graph, tmp_path.iterdir()),
    ):
        degree = mixed_membership(form, 2)["degree"].to_series().to_dict()
        assert degree == {"ash": 5, "elm": 3, "oak": 9, "yew": 5}


def test_igraph_if_it_is_there():
    graph = pytest.importorskip("igraph").Graph.TupleList(TRIPLES, weights=True)
    assert mixed_membership(graph, 2)["degree"].sel(node="oak") == 9

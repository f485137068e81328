package dev.gangway.conformance.hostile;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.Value;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Makes DAGs that are small to publish and costly to serve: known shapes, and seeded mixtures that
 * are wide, deep and repetitive.
 */
public final class HostileDags {
  /** A root, and a path below it that exists or is costly to look for. */
  public record Shape(String name, Cid root, String path) {
    /** Returns the target and the headers of a request for it in each format. */
    public List<List<String>> requests() {
      String top = "/ipfs/" + root;
      return List.of(
          List.of(top + "/", "Accept: text/html"),
          List.of(top + "/" + path, "Accept: text/html"),
          List.of(top + "/?listing=json"),
          List.of(top, "Range: bytes=0-0,-1"),
          List.of(top + "/" + path + "?format=raw"),
          List.of(top + "?format=tar"),
          List.of(top + "?download=zip"),
          List.of(top + "?format=car"),
          List.of(top + "?format=car&car-dups=y"),
          List.of(top + "/" + path + "?format=car&dag-scope=entity"),
          List.of(top + "?format=dag-json"),
          List.of(top + "?format=dag-cbor"),
          List.of("/" + path, "Host: " + root + ".ipfs.localhost"));
    }
  }

  /** With the links' framing, this keeps a block under 2 MiB. */
  private static final int MAX_LINKS = 43_000;

  private final Dags dags;
  private final Cid empty;
  private final Cid oneByte;

  public HostileDags(Dags dags) {
    this.dags = dags;
    this.empty = dags.node(new ProtoWriter().varint(1, 2));
    this.oneByte = dags.text("x");
  }

  /** Returns the known shapes, and {@code mixtures} more. */
  public List<Shape> all(long seed, int mixtures) {
    List<Shape> shapes =
        new ArrayList<>(
            List.of(
                new Shape("empty maps", emptyMaps(240_000), "239999"),
                new Shape(
                    "many keys",
                    json("{" + joined(150_000, i -> "\"" + Integer.toString(i, 36) + "\":0") + "}"),
                    "zz"),
                new Shape(
                    "deep lists",
                    json("[".repeat(1000) + "0,".repeat(100_000) + "0" + "]".repeat(1000)),
                    "0/".repeat(999) + "0"),
                new Shape(
                    "control characters",
                    dags.block(
                        Multicodec.DAG_CBOR,
                        Codec.DAG_CBOR.encode(new Value.TextValue("\1".repeat(2_000_000)))),
                    "x"),
                new Shape(
                    "a chain of documents",
                    chain(1100, oneByte, below -> json("{\"a\":{\"/\":\"" + below + "\"}}")),
                    "a/".repeat(1000) + "a"),
                new Shape("symlinks in deep folders", symlinksInDeepFolders(), "d/".repeat(500)),
                new Shape("folders of folders", foldersOfFolders(), "0/1/2/3/4/5/6/7/8/"),
                new Shape("one wide node", wideNode(), ""),
                new Shape("empty leaves", emptyLeaves(), ""),
                new Shape("a chain of wide nodes", chainOfWideNodes(), ""),
                new Shape(
                    "a chain of wide folders",
                    chain(
                        24,
                        oneByte,
                        below -> folder(20_000, i -> "" + i, i -> i == 0 ? below : oneByte)),
                    "0/".repeat(23)),
                new Shape(
                    "long names",
                    chain(3, oneByte, below -> folder(400, i -> i + "<".repeat(4000), i -> below)),
                    ""),
                new Shape(
                    "odd names",
                    chain(
                        300,
                        oneByte,
                        below ->
                            folder(2, i -> i + "/a".repeat(1000) + "/..".repeat(600), i -> below)),
                    ""),
                new Shape(
                    "costly rules",
                    folder(1, i -> "_redirects", i -> dags.text(costlyRules())),
                    "a/".repeat(3000))));
    Random random = new Random(seed);
    for (int i = 0; i < mixtures; i++) {
      shapes.add(mixture("mixture " + i + " of seed " + seed, random));
    }
    return shapes;
  }

  public Cid emptyMaps(int count) {
    byte[] list = new byte[5 + count];
    Arrays.fill(list, (byte) 0xa0);
    ByteBuffer.wrap(list).put((byte) 0x9a).putInt(count);
    return dags.block(Multicodec.DAG_CBOR, list);
  }

  public Cid symlinksInDeepFolders() {
    return chain(
        500,
        chain(4, dags.symlink("x"), this::hundredLinks),
        below -> folder(1, i -> "d", i -> below));
  }

  public Cid foldersOfFolders() {
    return chain(10, folder(0, i -> "", i -> empty), this::hundredLinks);
  }

  /** A file whose one node has a byte of its own, and a byte behind each link. */
  public Cid wideNode() {
    return file("x", MAX_LINKS, i -> oneByte, i -> 1);
  }

  /** A million bytes, each behind 10,000 empty leaves. */
  public Cid emptyLeaves() {
    Cid one = file("", 10_001, i -> i < 10_000 ? empty : oneByte, i -> i < 10_000 ? 0 : 1);
    Cid thousand = file("", 1000, i -> one, i -> 1);
    return file("", 1000, i -> thousand, i -> 1000);
  }

  private Cid chainOfWideNodes() {
    Cid top = oneByte;
    for (int level = 0; level < 24; level++) {
      Cid below = top;
      long size = 1 + 19_999L * level;
      top = file("", 20_000, i -> i == 0 ? below : oneByte, i -> i == 0 ? size : 1);
    }
    return top;
  }

  private static String costlyRules() {
    String names = IntStream.range(0, 3000).mapToObj(i -> "/:p" + i).collect(Collectors.joining());
    return "/z* /x\n".repeat(3000) + names + " /" + ":".repeat(15_000) + "\n";
  }

  /**
   * Stacks levels of random kinds and widths, each of which links to the one below it, often many
   * times.
   */
  private Shape mixture(String name, Random random) {
    Cid top =
        List.of(empty, oneByte, dags.symlink("../x"), Dags.inline("x")).get(random.nextInt(4));
    long size = top.equals(empty) ? 0 : 1;
    Deque<String> path = new ArrayDeque<>();
    int kind = 0;
    for (int levels = 1 << random.nextInt(10), linksLeft = 30_000; levels > 0; levels--) {
      kind = random.nextInt(4) == 0 ? random.nextInt(5) : kind;
      int width = Math.max(1, Math.min(linksLeft / 2, 1 << random.nextInt(15)));
      linksLeft -= width;
      Cid below = top;
      long sizeBelow = size;
      int every = 1 << random.nextInt(8);
      IntFunction<Cid> link = i -> i % every == 0 ? below : empty;
      top =
          switch (kind) {
            case 0 -> file("", width, link, i -> i % every == 0 ? sizeBelow : 0);
            case 1 -> folder(width, i -> "" + i, link);
            case 2 ->
                dags.shardedDirectory(
                    IntStream.range(0, Math.min(width, 2000))
                        .boxed()
                        .collect(Collectors.toMap(i -> "" + i, link::apply)),
                    8);
            case 3 ->
                dags.document(
                    Codec.DAG_CBOR,
                    "[" + joined(width, i -> "{\"/\":\"" + link.apply(i) + "\"}") + "]");
            default -> inlined(folder(1, i -> "0", link));
          };
      size = kind == 0 ? Math.min(1L << 48, size) * ((width + every - 1) / every) : size;
      if (kind != 0) {
        path.addFirst("0");
      }
    }
    return new Shape(name, top, String.join("/", path));
  }

  private Cid inlined(Cid cid) {
    byte[] data = dags.data(cid);
    return data.length > 128 ? cid : Cid.v1(cid.codec(), Multihash.of(Multicodec.IDENTITY, data));
  }

  private Cid hundredLinks(Cid below) {
    return folder(100, i -> "" + i, i -> below);
  }

  private static Cid chain(int levels, Cid bottom, UnaryOperator<Cid> wrap) {
    return Stream.iterate(bottom, wrap).skip(levels).findFirst().orElseThrow();
  }

  private Cid folder(int entries, IntFunction<String> name, IntFunction<Cid> link) {
    return dags.node(
        new ProtoWriter().varint(1, 1),
        IntStream.range(0, entries)
            .mapToObj(
                i -> new PbLink(link.apply(i), Optional.of(name.apply(i)), OptionalLong.empty()))
            .toArray(PbLink[]::new));
  }

  private Cid file(String own, int children, IntFunction<Cid> link, IntToLongFunction size) {
    ProtoWriter unixFs = new ProtoWriter().varint(1, 2).bytes(2, own.getBytes(UTF_8));
    IntStream.range(0, children).forEach(i -> unixFs.varint(4, size.applyAsLong(i)));
    return dags.node(
        unixFs,
        IntStream.range(0, children)
            .mapToObj(i -> new PbLink(link.apply(i), Optional.empty(), OptionalLong.empty()))
            .toArray(PbLink[]::new));
  }

  private Cid json(String text) {
    return dags.block(Multicodec.DAG_JSON, text.getBytes(UTF_8));
  }

  private static String joined(int count, IntFunction<String> item) {
    return IntStream.range(0, count).mapToObj(item).collect(Collectors.joining(","));
  }
}

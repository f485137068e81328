package dev.gangway.conformance.fuzz;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.car.CarException;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.key.PeerKey;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.PolicyParsers;
import dev.gangway.policy.internal.ListReader;
import dev.gangway.servlet.internal.http.AcceptEncoding;
import dev.gangway.servlet.internal.http.ByteRange;
import dev.gangway.servlet.internal.http.RangeHeader;
import dev.gangway.servlet.internal.page.Preview;
import dev.gangway.servlet.internal.render.Negotiation;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.servlet.internal.site.HeadersFile;
import dev.gangway.servlet.internal.site.RedirectsFile;
import dev.gangway.servlet.internal.site.StaticRedirects;
import dev.gangway.servlet.internal.site.StaticRule;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The parsers of what clients and content send. */
final class FormatParsers {
  private static final List<Class<? extends Exception>> BAD_ARGUMENT =
      List.of(IllegalArgumentException.class);
  private static final List<Class<? extends Exception>> FAILURE = List.of(GatewayException.class);
  private static final Dags DAGS = new Dags();
  private static final Cid RAW = DAGS.text("hello");
  private static final Cid FILE = DAGS.file(Dags.random(1, 250));
  private static final String DOCUMENT =
      "{\"a\":[1,-2,3.5,null,true,{\"/\":\""
          + RAW
          + "\"}],\"b\":{\"/\":{\"bytes\":\"AAEC\"}},\"c\":{\"d\":\"é\\n\"}}";

  private FormatParsers() {}

  static List<Parser> all() {
    return List.of(
        new Parser(
            "cid",
            Stream.concat(
                    Stream.of(RAW.toBytes(), Utf8.encode(Cid.v0(FILE.multihash()).toString())),
                    Stream.of(Multibase.values()).map(base -> Utf8.encode(RAW.toString(base))))
                .toList(),
            BAD_ARGUMENT,
            FormatParsers::cid),
        new Parser(
            "content-path",
            texts(
                "/ipfs/" + RAW + "/a/../b c/",
                "ipns://example.com/%C3%A9?x#y",
                RAW + "/a",
                "/ipld/" + FILE,
                "<hxxps://" + RAW + "[.]ipfs[.]a[.]example:1/b?c>",
                "a.example/ipfs/?uri=ipns://b.example"),
            BAD_ARGUMENT,
            FormatParsers::contentPath),
        new Parser(
            "range", texts("bytes=0-99", "bytes=-5, 10-, 3-4"), FAILURE, FormatParsers::range),
        new Parser(
            "accept",
            texts(
                "text/html,application/xml;q=0.9,*/*;q=0.8",
                "application/vnd.ipld.car; version=1; order=\"dfs\"; dups=y"),
            FAILURE,
            input -> Negotiation.of(Query.parse(null), Utf8.decode(input))),
        new Parser(
            "car",
            List.of(DAGS.carOf(DAGS.walk(FILE)), carV2(DAGS.carOf(List.of(RAW)))),
            List.of(CarException.class),
            FormatParsers::car),
        new Parser("dag-pb", unixFsSamples(), FAILURE, input -> document(Codec.DAG_PB, input)),
        new Parser("unixfs", unixFsSamples(), FAILURE, FormatParsers::unixFs),
        new Parser(
            "dag-cbor",
            List.of(DAGS.data(DAGS.document(Codec.DAG_CBOR, DOCUMENT))),
            FAILURE,
            input -> document(Codec.DAG_CBOR, input)),
        new Parser("dag-json", texts(DOCUMENT), FAILURE, input -> document(Codec.DAG_JSON, input)),
        ipns(),
        new Parser(
            "denylist",
            List.of(
                Utf8.encode(
                    "version: 1\n---\n# a\n/ipfs/"
                        + RAW
                        + "/a%20b* reason:x\n!/ipns/example.com/a\n//"
                        + FILE.multihash()
                        + "\n//"
                        + "0a".repeat(32)
                        + "https://a.example/ipfs/"
                        + RAW
                        + "/?x\n"),
                ("/ipfs/" + FILE + "\r\n").getBytes(UTF_16)),
            List.of(IOException.class),
            input -> ListReader.read(new ByteArrayInputStream(input), input.length % 2 == 0)),
        new Parser("takedown", PolicyParsers.samples(), BAD_ARGUMENT, PolicyParsers::takedown),
        new Parser(
            "redirects",
            texts(
                "# a\n/a/:id/* /b/:id/:splat?x=1#y 302\r\n/* /index.html 200\n",
                "/a/b/c https://example.com/\n"),
            BAD_ARGUMENT,
            FormatParsers::redirects),
        new Parser(
            "static-redirects",
            texts(
                "# a\n/a/:id/* /b/:id/:splat?x=1#y 302! # b\r\n/* /index.html 200\n",
                "https://a.test/* https://b.test/:splat 301!\n/a/*.js x=:x /:x\n/a /b Role=c\n"),
            List.of(),
            FormatParsers::staticRedirects),
        new Parser(
            "headers",
            texts(
                "# a\n/a/:id/*\r\n  Link: <:id/:splat>\n  ! X-Robots-Tag\n",
                "https://:x.test/*.js\n\tLink: :x\n"),
            List.of(GatewayException.class),
            FormatParsers::headers),
        new Parser(
            "accept-encoding",
            texts("gzip;q=0.5, br, *;q=0, identity;q=\"0.1\""),
            List.of(),
            input ->
                assertThat(AcceptEncoding.rank(Utf8.decode(input), List.of("br", "gzip")))
                    .hasSizeLessThan(3)));
  }

  static List<byte[]> texts(String... texts) {
    return Stream.of(texts).map(Utf8::encode).toList();
  }

  private static void cid(byte[] input) {
    Cid cid =
        input.length > 0 && input[0] < ' '
            ? Cid.decode(ByteBuffer.wrap(input))
            : Cid.parse(Utf8.decode(input));
    assertThat(Cid.decode(ByteBuffer.wrap(cid.toBytes()))).isEqualTo(cid);
  }

  private static void contentPath(byte[] input) {
    ContentPath path = ContentPath.parseLenient(Utf8.decode(input));
    assertThat(path.segments()).doesNotContain("", ".", "..");
    assertThat(ContentPath.parse(Percent.decode(path.toUrlPath())).segments())
        .hasSameSizeAs(path.segments());
    var unused = path.toUri();
  }

  private static void range(byte[] input) {
    for (ByteRange range : RangeHeader.parse(Utf8.decode(input)).select(1000).orElse(List.of())) {
      assertThat(range.start()).isBetween(0L, 1000 - range.length());
    }
  }

  private static void car(byte[] input) throws IOException {
    CarReader reader = new CarReader(new ByteArrayInputStream(input), 2 << 20);
    for (Optional<Block> block = reader.next(); block.isPresent(); block = reader.next()) {
      assertThat(block.get().size()).isLessThan(input.length);
    }
  }

  private static byte[] carV2(byte[] payload) {
    return ByteBuffer.allocate(51 + payload.length)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(HexFormat.of().parseHex("0aa16776657273696f6e02"))
        .put(new byte[16])
        .putLong(51)
        .putLong(payload.length)
        .putLong(0)
        .put(payload)
        .array();
  }

  /** What a codec encodes, it decodes to a value that encodes the same. */
  private static void document(Codec codec, byte[] input) {
    ByteBuffer data = ByteBuffer.wrap(input);
    Preview.of(Block.of(codec.code(), data), (link, path) -> "/" + path);
    codec.links(data);
    codec.follow(data, List.of("a", "5", "b"));
    codec.memoryToConvert(data);
    byte[] canonical = codec.encode(codec.decode(data));
    assertThat(codec.encode(codec.decode(ByteBuffer.wrap(canonical)))).isEqualTo(canonical);
  }

  private static List<byte[]> unixFsSamples() {
    Map<String, Cid> entries = new TreeMap<>(Map.of("a", RAW, "é", FILE, "c", RAW));
    Cid dated =
        DAGS.node(
            new ProtoWriter()
                .varint(1, 2)
                .bytes(2, new byte[] {1})
                .varint(7, 0644)
                .bytes(8, new ProtoWriter().varint(1, 5).fixed32(2, 6).toBytes()));
    return Stream.of(
            FILE,
            dated,
            DAGS.symlink("a/b"),
            DAGS.directory(entries),
            DAGS.shardedDirectory(entries, 8))
        .map(DAGS::data)
        .toList();
  }

  private static void unixFs(byte[] input) {
    UnixFsNode node = UnixFsNode.decode(Block.of(Multicodec.DAG_PB, ByteBuffer.wrap(input)));
    assertThat(node.weight()).isLessThan(1024 + 8 * input.length);
    if (node instanceof DirectoryNode directory) {
      directory
          .entries()
          .forEach(entry -> assertThat(directory.indexOf(entry.name())).isNotNegative());
    } else if (node instanceof ShardNode shard) {
      assertThat(List.copyOf(shard.slots())).hasSizeLessThanOrEqualTo(shard.fanout());
    } else if (node instanceof FileNode file) {
      assertThat(file.size()).isNotNegative();
      assertThat(file.firstChildFrom(file.size() / 2))
          .isLessThanOrEqualTo(List.copyOf(file.children()).size());
    }
  }

  /**
   * An input that starts as a CBOR map is signed first, or no change to it would get past the
   * signature.
   */
  private static Parser ipns() {
    try {
      KeyPair keys = KeyPairGenerator.getInstance("Ed25519").generateKeyPair();
      IpnsName.Key name =
          new IpnsName.Key(
              PeerKey.decode(
                      new ProtoWriter()
                          .varint(1, 1)
                          .bytes(2, Arrays.copyOfRange(keys.getPublic().getEncoded(), 12, 44))
                          .toBytes())
                  .id());
      byte[] data =
          Codec.DAG_CBOR.encode(
              new Value.MapValue(
                  Map.of(
                      "Value",
                      bytes("/ipfs/" + RAW),
                      "Validity",
                      bytes("2100-01-01T00:00:00.000000000Z"),
                      "ValidityType",
                      new Value.IntValue(0),
                      "Sequence",
                      new Value.IntValue(1),
                      "TTL",
                      new Value.IntValue(1_000_000_000))));
      return new Parser(
          "ipns",
          List.of(data, signed(keys, data)),
          FAILURE,
          input ->
              IpnsRecord.verify(
                      name,
                      input.length > 0 && (input[0] & 0xe0) == 0xa0 ? signed(keys, input) : input)
                  .isValidAt(Instant.EPOCH));
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  private static Value bytes(String text) {
    return new Value.BytesValue(UTF_8.encode(text));
  }

  private static byte[] signed(KeyPair keys, byte[] data) throws GeneralSecurityException {
    Signature signature = Signature.getInstance("Ed25519");
    signature.initSign(keys.getPrivate());
    signature.update("ipns-signature:".getBytes(UTF_8));
    signature.update(data);
    return new ProtoWriter().bytes(8, signature.sign()).bytes(9, data).toBytes();
  }

  private static void headers(byte[] input) {
    HeadersFile file =
        HeadersFile.parse(input, new HeaderPolicy(List.of(), Map.of(), List.of("*")));
    assertThat(file.faults()).hasSizeLessThan(50);
    file.headersFor("a.test", List.of("a", "b\r\n", "c"))
        .forEach((name, value) -> assertThat(name + value).matches("[ -~]*"));
  }

  private static void redirects(byte[] input) {
    RedirectsFile.parse(input)
        .match(List.of("a", "b\r\n", "c"))
        .ifPresent(match -> assertThat(match.location(Query.parse("x=2"))).matches("[ -~]*"));
  }

  private static void staticRedirects(byte[] input) {
    StaticRedirects file = StaticRedirects.parse(input);
    assertThat(file.faults()).hasSizeLessThan(50);
    assertThat(file.rules()).isSortedAccordingTo(Comparator.comparingInt(StaticRule::line));
    file.match(
            new StaticRule.Visit(
                "https://a.test", List.of("a", "b\r\n", "c.js"), true, Query.parse("x=%0A")),
            false)
        .ifPresent(hit -> assertThat(hit.match().location(Query.EMPTY)).matches("[ -~]*"));
  }
}

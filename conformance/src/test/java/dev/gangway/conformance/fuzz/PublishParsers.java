package dev.gangway.conformance.fuzz;

import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.pubsub.PubsubParsers;
import dev.gangway.pins.PinFilter;
import dev.gangway.pins.PinParsers;
import dev.gangway.publish.SigningKey;
import dev.gangway.routing.RoutingParsers;
import dev.gangway.rpc.PinObjects;
import dev.gangway.rpc.RpcParsers;
import dev.gangway.token.Authorization;
import dev.gangway.token.SignedLink;
import dev.gangway.token.Token;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The parsers of keys, uploads, pins, pubsub and the routing API. */
public final class PublishParsers {
  /** From a seed of zeros, so that the samples are the same in each run. */
  public static final SigningKey KEY =
      SigningKey.decode(
          HexFormat.of()
              .parseHex(
                  "08011240"
                      + "00".repeat(32)
                      + "3b6a27bcceb6a42d62a3a8d02a6f0d73653215771de243a63ac048a18b59da29"));

  private static final List<Class<? extends Exception>> BAD_INPUT = List.of(IOException.class);

  private PublishParsers() {}

  static List<Parser> all() {
    return List.of(
        new Parser(
            "private-key",
            List.of(
                KEY.encode(), Utf8.encode(KEY.toPem()), Base64.getEncoder().encode(KEY.encode())),
            List.of(IllegalArgumentException.class),
            input -> SigningKey.read(new ByteArrayInputStream(input))),
        new Parser(
            "token",
            List.of(
                new Token(
                        "a",
                        Token.hashOf(""),
                        List.of("read"),
                        List.of("https://a.example"),
                        1,
                        2,
                        Instant.EPOCH,
                        Optional.of(Instant.EPOCH))
                    .encode()),
            List.of(IllegalArgumentException.class),
            input -> Token.decode("a", input)),
        new Parser(
            "pin-list",
            FormatParsers.texts(
                "# a\nbafkqaaa one\r\n/ipfs/bafkqaaa/a b\ttwo",
                "Export\nName;CID\n\"a;\"\"b\";bafkqaaa",
                "{\"rows\":[{\"root\":{\"/\":\"bafkqaaa\"},\"metadata\":{\"name\":\"a\"}},\"bafkqaaa\"]}"),
            List.of(),
            PinParsers::list),
        new Parser(
            "pin-listing",
            FormatParsers.texts(
                "{\"count\":1,\"results\":[{\"requestid\":\"a\",\"created\":\"2030-01-31T12:00:00Z\",\"delegates\":[\"/ip4/1.2.3.4/tcp/1\"],\"pin\":{\"cid\":\"bafkqaaa\",\"name\":\"a\",\"meta\":{\"gangway-follow\":\"/ipns/a.test\"}}}]}"),
            List.of(IllegalArgumentException.class),
            PinParsers::listing),
        new Parser(
            "pin-request",
            FormatParsers.texts(
                "{\"cid\":\"bafkqaaa\",\"name\":\"a\",\"origins\":[\"/ip4/1.2.3.4/tcp/1\"],\"meta\":{\"a\":\"b\"}}"),
            List.of(IllegalArgumentException.class),
            input -> PinObjects.requestOf(input, "")),
        new Parser(
            "pin-filter",
            FormatParsers.texts(
                "status=queued,failed&cid=bafkqaaa&name=a&match=ipartial&before=2030-01-31T12:00:00Z&after=2020-01-31T12:00:00%2B01:00&meta={\"a\":\"b\"}"),
            List.of(IllegalArgumentException.class),
            input -> PinObjects.filterOf(Query.parse(Utf8.decode(input)), PinFilter.ALL)),
        new Parser(
            "signed-link",
            FormatParsers.texts("app.1900000000.2." + "0a".repeat(32)),
            List.of(),
            input -> SignedLink.parse(Utf8.decode(input))),
        new Parser(
            "authorization",
            FormatParsers.texts("Basic YTpi", "Bearer gw_0a"),
            List.of(),
            input -> Authorization.secretIn(Utf8.decode(input))),
        new Parser("gossipsub", List.of(PubsubParsers.sample()), BAD_INPUT, PubsubParsers::rpc),
        new Parser(
            "fetch",
            List.of(new ProtoWriter().bytes(2, new byte[9]).toBytes()),
            BAD_INPUT,
            PubsubParsers::fetch),
        new Parser(
            "multipart",
            List.of(
                RpcClient.multipart(
                    new TreeMap<>(Map.of("a/b", Utf8.encode("one\r\n--a\r"), "c", new byte[0])))),
            List.of(IOException.class, RpcParsers.REFUSAL),
            RpcParsers::multipart),
        new Parser(
            "part-name",
            FormatParsers.texts(
                "form-data; name=\"f\"; filename=\"a\\\"b%20\"; filename*=utf-8''%C3%BC",
                "file; filename*0=a; filename*1*=%41"),
            List.of(),
            RpcParsers::partName),
        new Parser(
            "option-value",
            FormatParsers.texts("0x1_f", "0o17", "+.5h1.µs"),
            List.of(IllegalArgumentException.class, NumberFormatException.class),
            RpcParsers::optionValue),
        new Parser(
            "dns-query",
            List.of(
                HexFormat.of()
                    .parseHex("000001000001000000000000" + "085f646e736c696e6b016101620000100001")),
            List.of(GatewayException.class),
            RoutingParsers::dnsQuery),
        new Parser(
            "routing-filter",
            FormatParsers.texts(
                "filter-addrs=tcp,!ip6%2Cunknown&filter-protocols=transport-bitswap"),
            List.of(),
            RoutingParsers::filter));
  }
}

package dev.gangway.conformance.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.bitswap.BitswapMessage;
import dev.gangway.p2p.bitswap.BitswapVersion;
import dev.gangway.p2p.bitswap.Want;
import dev.gangway.p2p.dht.DhtParsers;
import dev.gangway.p2p.identity.AddressText;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mdns.MdnsParsers;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.PeerMemory;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.YamuxSession;
import dev.gangway.p2p.nat.NatParsers;
import dev.gangway.p2p.relay.RelayParsers;
import dev.gangway.p2p.security.SecurityParsers;
import dev.gangway.p2p.swarm.SwarmParsers;
import dev.gangway.p2p.transport.MultistreamHandler;
import dev.gangway.web.Trust;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.DecoderException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.security.cert.CertificateException;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The parsers of what peers send. */
final class WireParsers {
  private static final List<Class<? extends Exception>> BAD_INPUT = List.of(IOException.class);
  private static final Block BLOCK = Block.of(Multicodec.RAW, UTF_8.encode("hello"));
  private static final byte[] ADDRESS =
      WireAddresses.encode(Multiaddr.parse("/ip4/127.0.0.1/udp/4001/quic-v1"));

  private WireParsers() {}

  static List<Parser> all() {
    byte[] contact =
        new ProtoWriter().bytes(1, BLOCK.cid().multihash().toBytes()).bytes(2, ADDRESS).toBytes();
    return List.of(
        new Parser(
            "multiaddr",
            List.of(
                ADDRESS,
                Utf8.encode("/ip6/::1/tcp/4001/p2p/" + BLOCK.cid().multihash()),
                Utf8.encode("/dns4/example.com/tcp/443/tls/http/http-path/a%2Fb")),
            List.of(IllegalArgumentException.class),
            WireParsers::multiaddr),
        new Parser(
            "multistream",
            FormatParsers.texts("\023/multistream/1.0.0\n\3/a\n\3/b\n"),
            BAD_INPUT,
            WireParsers::multistream),
        new Parser(
            "yamux",
            List.of(
                HexFormat.of()
                    .parseHex(
                        "000100010000000100000000"
                            + "000000040000000100000002abcd"
                            + "000200010000000000000007"
                            + "000100080000000100000000")),
            List.of(ProtocolException.class),
            WireParsers::yamux),
        new Parser(
            "bitswap",
            List.of(bitswapSample()),
            List.of(ProtocolException.class),
            input -> BitswapMessage.decode(ByteBuffer.wrap(input)).encode(BitswapVersion.V1_2_0)),
        new Parser(
            "dht",
            List.of(
                new ProtoWriter()
                    .varint(1, 3)
                    .bytes(3, new ProtoWriter().bytes(2, new byte[3]).toBytes())
                    .bytes(8, contact)
                    .bytes(9, contact)
                    .toBytes()),
            BAD_INPUT,
            DhtParsers::reply),
        new Parser(
            "dht-request",
            List.of(
                new ProtoWriter().varint(1, 2).bytes(2, new byte[3]).bytes(9, contact).toBytes()),
            BAD_INPUT,
            input -> DhtParsers.request(input, new PeerId(BLOCK.cid().multihash()))),
        new Parser(
            "identify",
            List.of(
                new ProtoWriter()
                    .bytes(2, ADDRESS)
                    .bytes(3, Utf8.encode("/a"))
                    .bytes(4, ADDRESS)
                    .bytes(6, Utf8.encode("agent"))
                    .toBytes()),
            BAD_INPUT,
            SwarmParsers::identify),
        new Parser(
            "relay",
            List.of(
                new ProtoWriter()
                    .varint(1, 2)
                    .bytes(3, new ProtoWriter().varint(1, 9).bytes(2, ADDRESS).toBytes())
                    .bytes(4, new ProtoWriter().varint(1, 120).toBytes())
                    .varint(5, 100)
                    .toBytes()),
            BAD_INPUT,
            RelayParsers::hop),
        new Parser(
            "relay-stop",
            List.of(
                new ProtoWriter()
                    .varint(1, 0)
                    .bytes(3, new ProtoWriter().varint(2, 9).toBytes())
                    .toBytes()),
            BAD_INPUT,
            RelayParsers::stop),
        new Parser(
            "dcutr",
            List.of(new ProtoWriter().varint(1, 100).bytes(2, ADDRESS).toBytes()),
            BAD_INPUT,
            RelayParsers::holePunch),
        new Parser(
            "autonat",
            List.of(
                new ProtoWriter()
                    .bytes(2, new ProtoWriter().varint(1, 200).varint(3, 100).toBytes())
                    .toBytes()),
            BAD_INPUT,
            NatParsers::autoNat),
        new Parser(
            "mdns",
            MdnsParsers.samples(new PeerId(BLOCK.cid().multihash())),
            BAD_INPUT,
            MdnsParsers::packet),
        new Parser(
            "peer-certificate",
            List.of(SecurityParsers.sample()),
            List.of(CertificateException.class),
            SecurityParsers::certificate));
  }

  private static void multiaddr(byte[] input) {
    if (input.length > 0 && input[0] == '/') {
      Multiaddr address = Multiaddr.parse(Utf8.decode(input));
      assertThat(Multiaddr.parse(address.toString())).isEqualTo(address);
    } else {
      WireAddresses.decode(ByteBuffer.wrap(input))
          .ifPresentOrElse(
              known ->
                  assertThat(AddressText.of(ByteBuffer.wrap(input))).contains(known.toString()),
              () ->
                  AddressText.of(ByteBuffer.wrap(input))
                      .ifPresent(text -> assertThat(text).startsWith("/")));
      WireAddresses.decode(ByteBuffer.wrap(input))
          .ifPresent(
              address ->
                  assertThat(
                          new PeerAddress(
                                  new PeerId(BLOCK.cid().multihash()),
                                  List.of(address),
                                  Trust.NAMED)
                              .relays())
                      .hasSizeLessThan(2));
    }
  }

  private static void multistream(byte[] input) throws Exception {
    EmbeddedChannel channel =
        new EmbeddedChannel(
            new MultistreamHandler(
                input.length % 2 == 1,
                List.of("/a", "/b"),
                agreed -> assertThat(agreed).isIn("/a", "/b")));
    try {
      channel.writeInbound(Unpooled.wrappedBuffer(input));
    } catch (DecoderException e) {
      throw (Exception) e.getCause();
    } finally {
      channel.releaseOutbound();
    }
  }

  private static void yamux(byte[] input) throws Exception {
    Pool memory = new Pool("memory", 4096);
    PeerMemory.Account account =
        new PeerMemory(memory, memory, memory, InstantSource.system()).open(() -> false, () -> {});
    List<Substream> streams = new ArrayList<>();
    List<Throwable> causes = new ArrayList<>();
    EmbeddedChannel channel = new EmbeddedChannel();
    channel
        .pipeline()
        .addLast(
            new YamuxSession(
                channel,
                false,
                new Muxer.Listener() {
                  @Override
                  public boolean opened(Substream stream) {
                    return streams.add(stream);
                  }

                  @Override
                  public void sent(int bytes) {}

                  @Override
                  public PeerMemory.Account memory() {
                    return account;
                  }

                  @Override
                  public void received(int bytes) {}

                  @Override
                  public void closed(Optional<Throwable> cause) {
                    cause.ifPresent(causes::add);
                  }
                }));
    channel.writeInbound(Unpooled.wrappedBuffer(input));
    streams.forEach(Substream::close);
    var unused = channel.close();
    channel.runPendingTasks();
    channel.releaseOutbound();
    assertThat(memory.used()).as("memory that is still held").isZero();
    if (!causes.isEmpty()) {
      throw (Exception) causes.get(0);
    }
  }

  private static byte[] bitswapSample() {
    List<ByteBuffer> parts =
        new BitswapMessage(
                List.of(new Want(BLOCK.cid(), Want.Type.HAVE, 1, true)),
                true,
                List.of(BLOCK),
                Map.of(BLOCK.cid(), true))
            .encode(BitswapVersion.V1_2_0);
    ByteArrayOutputStream message = new ByteArrayOutputStream();
    parts.stream().skip(1).forEach(part -> message.writeBytes(Bytes.copyOf(part)));
    return message.toByteArray();
  }
}

package dev.gangway.p2p;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.bitswap.BitswapMessage;
import dev.gangway.p2p.bitswap.BitswapVersion;
import dev.gangway.p2p.bitswap.Want;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.publish.Keys;
import dev.gangway.web.Trust;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WireTest {
  private static Block block(byte[] data, boolean legacy) {
    Block raw = Block.of(Multicodec.RAW, ByteBuffer.wrap(data));
    return legacy ? raw.as(Cid.v0(raw.cid().multihash())) : raw;
  }

  private static ByteBuffer body(BitswapMessage message) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    message.encode(BitswapVersion.V1_2_0).forEach(part -> all.writeBytes(Bytes.copyOf(part)));
    ByteBuffer bytes = ByteBuffer.wrap(all.toByteArray());
    assertThat(Varint.read(bytes)).isEqualTo(bytes.remaining());
    return bytes.slice();
  }

  @Property(seed = "1")
  void aBitswapMessageReadsBack(
      @ForAll byte[] data, @ForAll boolean flag, @ForAll Want.Type type, @ForAll int priority)
      throws IOException {
    Block block = block(data, flag);
    BitswapMessage sent =
        new BitswapMessage(
            List.of(new Want(block.cid(), type, priority, flag)),
            !flag,
            List.of(block),
            Map.of(block.cid(), flag));
    BitswapMessage read = BitswapMessage.decode(body(sent));
    assertThat(read.blocks())
        .singleElement()
        .matches(same -> same.cid().equals(block.cid()) && same.data().equals(block.data()));
    assertThat(new BitswapMessage(read.wants(), read.full(), sent.blocks(), read.presences()))
        .isEqualTo(sent);
  }

  @Property(seed = "1", tries = 3000)
  void aDamagedBitswapMessageIsRefusedOrGivesOnlyBlocksThatMatchTheirNames(
      @ForAll @IntRange(max = 200) int at, @ForAll byte value) {
    Block block = block(new byte[20], true);
    ByteBuffer bytes =
        body(
            new BitswapMessage(
                List.of(new Want(block.cid(), Want.Type.HAVE, 1, true)),
                false,
                List.of(block),
                Map.of(block.cid(), true)));
    try {
      BitswapMessage.decode(bytes.put(at % bytes.limit(), value))
          .blocks()
          .forEach(read -> assertThat(Block.verify(read.cid(), read.data())).isNotNull());
    } catch (ProtocolException refused) {
      assertThat(refused).hasMessageContaining("malformed");
    }
  }

  @Property(seed = "1")
  void aSocketAddressReadsBackAndAnyOtherBytesAreAtMostAValidAddress(
      @ForAll boolean six, @ForAll @Size(16) byte[] bytes, @ForAll @IntRange(max = 65535) int port)
      throws IOException {
    InetSocketAddress address =
        new InetSocketAddress(InetAddress.getByAddress(Arrays.copyOf(bytes, six ? 16 : 4)), port);
    Multiaddr quic =
        TransportAddress.parseListening("/ip4/0.0.0.0/udp/0/quic-v1")
            .at(address.getAddress(), port)
            .toMultiaddr();
    assertThat(
            WireAddresses.decode(ByteBuffer.wrap(WireAddresses.encode(quic)))
                .flatMap(TransportAddress::of)
                .orElseThrow()
                .socket())
        .isEqualTo(address);
    WireAddresses.decode(ByteBuffer.wrap(bytes, 0, port % 16))
        .ifPresent(read -> assertThat(Multiaddr.parse(read.toString())).isEqualTo(read));
  }

  @Test
  void anIdentityLastsAndOnlyItsOwnerCanReadIt(@TempDir Path temp) throws IOException {
    Path file = temp.resolve("identity.key");
    assertThat(new Identity(new Keys(file.getParent()).self()).id())
        .isEqualTo(new Identity(new Keys(file.getParent()).self()).id())
        .asString()
        .startsWith("12D3KooW");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    byte[] damaged = Files.readAllBytes(file);
    damaged[9] ^= 1;
    assertThatThrownBy(() -> new Keys(Files.write(file, damaged).getParent()).self())
        .hasMessageContaining("is damaged");
  }

  @ParameterizedTest
  @CsvSource({
    "/ip4/192.0.2.1/tcp/1, 1, 0",
    "/ip6/2001:db8:0:0:0:0:0:1/udp/1/quic-v1, 1, 0",
    "/dns4/a.example/tcp/443/wss, 1, 0",
    "/ip4/192.0.2.1/tcp/1/tls/sni/a.example/ws, 1, 0",
    "/dnsaddr/a.example, 1, 0",
    "/ip4/192.0.2.1/udp/1/quic-v1/p2p/RELAY/p2p-circuit, 0, 1",
    "/ip4/192.0.2.1/tcp/1/p2p-circuit, 0, 0",
    "/p2p/RELAY/p2p-circuit, 0, 0",
    "/ip4/192.0.2.1/tcp/1/p2p/RELAY/p2p-circuit/p2p/RELAY/p2p-circuit, 0, 0",
    "/ip4/192.0.2.1/udp/1, 0, 0",
    "/dns/a.example/tcp/443/https, 0, 0"
  })
  void anAddressReadsBackAndIsDirectOrRelayedOrOfNoUse(String text, int direct, int relays) {
    PeerId id = new PeerId(block(new byte[1], false).cid().multihash());
    Multiaddr address = Multiaddr.parse(text.replace("RELAY", id.toString()) + "/p2p/" + id);
    PeerAddress peer = new PeerAddress(id, List.of(address), Trust.STRANGER);

    assertThat(WireAddresses.decode(ByteBuffer.wrap(WireAddresses.encode(address))))
        .contains(address);
    assertThat(peer.direct()).hasSize(direct);
    assertThat(peer.relays()).hasSize(relays);
  }
}

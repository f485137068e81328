package dev.gangway.p2p.dht;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class LookupTest {
  private static PeerAddress peer(int number) {
    return new PeerAddress(
        new PeerId(Block.of(Multicodec.RAW, UTF_8.encode("" + number)).cid().multihash()),
        List.of(Multiaddr.parse("/ip4/127.0.0.1/tcp/9")),
        Trust.NEIGHBOUR);
  }

  @Test
  void aWalkReachesTheClosestLivePeersOfManyAndAsksFew() throws Exception {
    List<PeerAddress> all = IntStream.range(0, 400).mapToObj(LookupTest::peer).toList();
    BigInteger target = KeySpace.of(new byte[] {1});
    Predicate<PeerAddress> alive = peer -> all.indexOf(peer) % 4 != 1;
    List<PeerAddress> asked = new ArrayList<>();
    Lookup lookup =
        new Lookup(
            target,
            peer -> {
              asked.add(peer);
              if (!alive.test(peer)) {
                throw new IOException("gone");
              }
              RoutingTable table = new RoutingTable();
              all.forEach(other -> table.add(peer.id(), other));
              return new DhtResponse(
                  table.closestTo(target).stream()
                      .map(near -> new DhtResponse.Contact(near.id(), near.addresses()))
                      .toList(),
                  List.of(),
                  Optional.empty(),
                  Trust.NEIGHBOUR);
            },
            Runnable::run);

    assertThat(lookup.run(all.subList(0, 2), response -> Lookup.Listener.LONG)).isTrue();
    assertThat(asked)
        .doesNotHaveDuplicates()
        .hasSizeLessThan(80)
        .containsAll(
            all.stream()
                .sorted(Comparator.comparing(peer -> KeySpace.of(peer.id()).xor(target)))
                .limit(20)
                .filter(alive)
                .toList());
  }

  @Test
  void onePublicSubnetGetsTwoPlacesInABucket() {
    RoutingTable table = new RoutingTable();
    IntStream.range(1, 250)
        .forEach(
            i ->
                table.add(
                    peer(0).id(),
                    new PeerAddress(
                        peer(i).id(),
                        List.of(Multiaddr.parse("/ip4/192.0.2." + i + "/tcp/1")),
                        Trust.STRANGER)));
    assertThat(
            table.all().stream()
                .collect(
                    Collectors.groupingBy(
                        known ->
                            KeySpace.of(known.id()).xor(KeySpace.of(peer(0).id())).bitLength()))
                .values())
        .allMatch(bucket -> bucket.size() <= 2);
  }

  @Property(seed = "1", tries = 2000)
  void aDamagedReplyIsRefusedOrKeepsItsLimits(
      @ForAll @IntRange(max = 2000) int at, @ForAll byte value) {
    ProtoWriter response = new ProtoWriter();
    IntStream.range(0, 30)
        .forEach(
            i ->
                response.bytes(
                    8,
                    new ProtoWriter()
                        .bytes(1, peer(i).id().multihash().toBytes())
                        .bytes(2, new byte[] {4, 127, 0, 0, 1, 6, 0, 9})
                        .toBytes()));
    ByteBuffer bytes = ByteBuffer.wrap(response.toBytes());
    try {
      assertThat(DhtResponse.decode(bytes.put(at % bytes.limit(), value), Trust.STRANGER).closer())
          .hasSizeLessThanOrEqualTo(20);
    } catch (IOException refused) {
      assertThat(refused.getMessage()).isNotBlank();
    }
  }
}

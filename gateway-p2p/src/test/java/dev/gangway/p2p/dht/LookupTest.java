package dev.gangway.p2p.dht;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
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
  void aWalkReachesTheClosestLivePeersOfManyAndWaitsOnlyBrieflyForTheDead() {
    List<PeerAddress> all = IntStream.range(0, 400).mapToObj(LookupTest::peer).toList();
    BigInteger target = KeySpace.of(new byte[] {1});
    Set<PeerId> dead =
        IntStream.range(0, 100).mapToObj(i -> all.get(4 * i + 2).id()).collect(Collectors.toSet());
    List<PeerId> asked = new ArrayList<>();
    FakeClock clock = new FakeClock();
    CompletableFuture<Boolean> answered =
        new Lookup(
                target,
                (peer, closer) -> {
                  asked.add(peer.id());
                  CompletableFuture<Boolean> reply = new CompletableFuture<>();
                  if (!dead.contains(peer.id())) {
                    clock.at(
                        clock.nanoTime() + 80_000_000,
                        () -> {
                          RoutingTable table = new RoutingTable();
                          all.forEach(other -> table.add(peer.id(), other));
                          table.closestTo(target).forEach(closer);
                          reply.complete(true);
                        });
                  }
                  return reply;
                },
                clock)
            .start(all.subList(0, 2).stream().map(Contact::of).toList());

    clock.advance(Lookup.SLOW_AFTER.multipliedBy(4));

    assertThat(answered).isCompletedWithValue(true);
    assertThat(asked)
        .doesNotHaveDuplicates()
        .hasSizeLessThan(80)
        .containsAll(
            all.stream()
                .map(PeerAddress::id)
                .sorted(Comparator.comparing(id -> KeySpace.of(id).xor(target)))
                .limit(20)
                .toList());
  }

  @Test
  void theOnlyServerIsWaitedForUntilTheLimit() {
    FakeClock clock = new FakeClock();
    CompletableFuture<Boolean> answered =
        new Lookup(BigInteger.ONE, (peer, closer) -> new CompletableFuture<>(), clock)
            .start(List.of(Contact.of(peer(1))));

    clock.advance(Lookup.LIMIT.minusMillis(1));
    assertThat(answered).isNotDone();
    clock.advanceMillis(1);
    assertThat(answered).isCompletedWithValue(false);
  }

  @Test
  void aKeyIsFoundForEachBucket() {
    BigInteger own = KeySpace.of(peer(0).id());
    Random random = new Random(1);
    for (int shared = 0; shared <= 10; shared++) {
      assertThat(KeySpace.of(KeySpace.randomIdNear(own, shared, random)).xor(own).bitLength())
          .isEqualTo(KeySpace.BITS - shared);
    }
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

  @Property(seed = "1", tries = 20)
  void aLargeReplyReadsAlikeHoweverItIsSplitAndAnOverlongFieldIsPassedOver(
      @ForAll @IntRange(min = 1, max = 20_000) int piece) throws IOException {
    ProtoWriter reply = new ProtoWriter().varint(1, 3).bytes(9, new byte[3 << 20]);
    IntStream.range(0, 400).forEach(i -> reply.bytes(i < 30 ? 8 : 9, Contact.of(peer(i)).encode()));
    byte[] bytes = reply.varint(10, -1).toBytes();
    InputStream in = new ByteArrayInputStream(bytes);
    List<PeerAddress> closer = new ArrayList<>();
    List<PeerAddress> providers = new ArrayList<>();

    new ReplyReader(
            (into, offset, length) -> in.read(into, offset, Math.min(length, piece)),
            bytes.length,
            Trust.NEIGHBOUR,
            new ReplyReader.Listener() {
              @Override
              public void closer(Contact peer) {
                closer.add(peer.toPeerAddress());
              }

              @Override
              public void provider(Contact peer) {
                providers.add(peer.toPeerAddress());
              }
            })
        .parse();

    assertThat(closer).isEqualTo(IntStream.range(0, 21).mapToObj(LookupTest::peer).toList());
    assertThat(providers).isEqualTo(IntStream.range(30, 400).mapToObj(LookupTest::peer).toList());
  }

  @Test
  void aLookUpThatWeWereTooBusyToFinishIsNoProofOfAbsence() {
    CompletableFuture<Boolean> answered =
        new Lookup(
                BigInteger.ONE,
                (peer, closer) ->
                    peer.id().equals(peer(1).id())
                        ? CompletableFuture.completedFuture(true)
                        : CompletableFuture.failedFuture(
                            new GatewayException(GatewayException.Kind.BUSY, "busy")),
                new FakeClock())
            .start(List.of(Contact.of(peer(1)), Contact.of(peer(2))));

    assertThatThrownBy(answered::join).hasMessageContaining("too busy");
  }

  @Test
  void aThoroughLookUpWaitsForACloseServerThatIsLate() {
    List<Contact> all =
        IntStream.range(0, 25)
            .mapToObj(LookupTest::peer)
            .map(Contact::of)
            .sorted(Comparator.comparing(peer -> KeySpace.of(peer.id())))
            .toList();
    FakeClock clock = new FakeClock();
    CompletableFuture<Boolean> late = new CompletableFuture<>();
    CompletableFuture<Boolean> answered =
        new Lookup(
                BigInteger.ZERO,
                (peer, closer) ->
                    peer.equals(all.get(0)) ? late : CompletableFuture.completedFuture(true),
                true,
                clock)
            .start(all);
    clock.advance(Lookup.THOROUGH.minusMillis(1));
    assertThat(answered).isNotDone();
    clock.advanceMillis(1);
    assertThat(answered).isCompletedWithValue(true);
  }
}

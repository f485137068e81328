package dev.gangway.p2p.dht;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.fetch.UnreachableProvidersException;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ProviderDialerTest implements PeerSearch.Network {
  private static final String LIVE = "/ip4/127.0.0.1/tcp/1";
  private static final String DEAD = "/ip4/127.0.0.1/tcp/2";

  private final FakeClock clock = new FakeClock();
  private final List<PeerId> reached = new ArrayList<>();
  private final List<PeerAddress> dialled = new ArrayList<>();
  private final Map<PeerId, CompletableFuture<?>> lookUps = new HashMap<>();
  private final ProviderDialer dialer =
      new ProviderDialer(this, peer -> reached.add(peer.id()), clock);

  private static PeerAddress peer(int number, String... addresses) {
    return new PeerAddress(
        new PeerId(Block.of(Multicodec.RAW, UTF_8.encode("" + number)).cid().multihash()),
        Stream.of(addresses).map(Multiaddr::parse).toList(),
        Trust.NEIGHBOUR);
  }

  /** A dead address fails after five seconds. */
  @Override
  public CompletableFuture<Connection> dial(PeerAddress peer) {
    dialled.add(peer);
    CompletableFuture<Connection> result = new CompletableFuture<>();
    if (peer.addresses().isEmpty()) {
      return CompletableFuture.failedFuture(new IOException("no address"));
    }
    if (peer.addresses().contains(Multiaddr.parse(LIVE))) {
      return CompletableFuture.completedFuture(null);
    }
    clock.at(
        clock.nanoTime() + 5_000_000_000L,
        () -> result.completeExceptionally(new IOException("silent")));
    return result;
  }

  /** Only peer 0 is found, after 100 ms. */
  @Override
  public CompletableFuture<?> findPeer(PeerId id, Consumer<PeerAddress> found) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    lookUps.put(id, ended);
    clock.at(
        clock.nanoTime() + 100_000_000,
        () -> {
          Optional.of(peer(0, LIVE)).filter(live -> live.id().equals(id)).ifPresent(found);
          ended.complete(true);
        });
    return ended;
  }

  private void offer(int from, int to, String... addresses) {
    IntStream.range(from, to).forEach(i -> dialer.offer(Contact.of(peer(i, addresses))));
  }

  @AfterEach
  void end() {
    dialer.ended().cancel(false);
  }

  @Test
  void aProviderWithNoAddressIsLookedUpWhileDeadOnesAreDialled() {
    offer(1, 16, DEAD);
    offer(0, 1);
    clock.advanceMillis(300);

    assertThat(reached).containsExactly(peer(0).id());
    assertThat(lookUps.get(peer(0).id())).isCancelled();
  }

  @Test
  void oneThatHasMovedIsLookedUpBeforeItsOldAddressHasFailed() {
    offer(0, 1, DEAD);
    clock.advance(PeerSearch.HEAD_START.plusMillis(100));

    assertThat(reached).containsExactly(peer(0).id());
  }

  @Test
  void aDirectProviderPassesHundredsOfRelayedOnes() {
    offer(1, 401, DEAD + "/p2p/" + peer(999).id() + "/p2p-circuit");
    offer(0, 1, LIVE);
    clock.advance(ProviderDialer.STAGGER);
    assertThat(reached).containsExactly(peer(0).id());

    dialer.finish(Optional.empty());
    clock.advanceMillis(20_000);
    assertThat(dialled).hasSize(ProviderDialer.MAX_RELAYED + 1);
    assertThat(dialer.ended()).isCompleted();
  }

  @Test
  void providersThatCannotBeReachedAreNotTheSameAsNone() {
    offer(1, 3, DEAD);
    dialer.finish(Optional.empty());
    clock.advanceMillis(5000);

    assertThatThrownBy(dialer.ended()::join)
        .hasCauseInstanceOf(UnreachableProvidersException.class)
        .hasMessageContaining("2 providers")
        .hasMessageContaining("silent");
  }

  @Test
  void aNewerAddressThatComesLastIsWaitedFor() {
    offer(1, 2, DEAD);
    clock.advanceMillis(5000);
    offer(1, 2, "/ip4/127.0.0.1/tcp/3");
    dialer.finish(Optional.empty());

    assertThat(dialer.ended()).isNotDone();
  }
}

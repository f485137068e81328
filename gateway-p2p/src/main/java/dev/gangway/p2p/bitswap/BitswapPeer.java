package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.swarm.Ping;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.peers.Peer;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;

/**
 * A peer as a provider. It is dialled when it is first asked, and its want is cancelled when
 * another provider delivers first.
 */
record BitswapPeer(
    Bitswap bitswap, Swarm swarm, Bitswap.Connector connector, PeerAddress address, Peer peer)
    implements Provider {
  private static final Duration CHECK_EVERY = Duration.ofSeconds(5);
  private static final Duration TIMEOUT = Duration.ofSeconds(25);

  @Override
  public Block block(Cid cid, IntConsumer arrived) throws IOException {
    Optional<Block> early = bitswap.takeEarly(cid);
    if (early.isPresent()) {
      return early.get();
    }
    try (PeerWants.PendingWant wait =
        bitswap.want(connector.connect(address), cid, true, arrived)) {
      while (true) {
        try {
          return Swarm.await(wait.answer, CHECK_EVERY).orElseThrow().as(cid);
        } catch (SourceException e) {
          if (!(e.getCause() instanceof TimeoutException)
              || wait.silence().compareTo(TIMEOUT) >= 0) {
            throw e;
          }
        }
      }
    }
  }

  @Override
  public boolean isReady() {
    return swarm.find(address.id()).isPresent();
  }

  @Override
  public void probe() throws IOException {
    Ping.send(swarm.connect(address));
  }
}

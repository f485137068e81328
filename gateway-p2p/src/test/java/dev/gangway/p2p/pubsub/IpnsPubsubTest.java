package dev.gangway.p2p.pubsub;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.gangway.cid.Cid;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.swarm.Identify;
import dev.gangway.p2p.swarm.MemorySwarms;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.path.ContentPath;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.SigningKey;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A record must reach each subscriber, in whatever order it and the subscriptions arrive. */
class IpnsPubsubTest {
  private static final IpnsPubsub.Rendezvous NOWHERE =
      new IpnsPubsub.Rendezvous() {
        @Override
        public void connect(Cid key) {}

        @Override
        public void advertise(Cid key) {}
      };

  private final MemorySwarms swarms = new MemorySwarms();
  private final List<Gossipsub> peers = new ArrayList<>();
  private final SigningKey key = SigningKey.generate();
  private final IpnsRecord first = record(1);
  private final IpnsRecord second = record(2);
  private Swarm swarm;
  private IpnsPubsub pubsub;

  @BeforeEach
  void followWithTheFirstRecord() throws Exception {
    swarm = startSwarm();
    pubsub = new IpnsPubsub(swarm, NOWHERE);
    pubsub.start(name -> {}, name -> true);
    pubsub.put(first).get();
  }

  @AfterEach
  void stop() {
    pubsub.close();
    peers.forEach(Gossipsub::close);
    swarms.close();
  }

  private Swarm startSwarm() throws IOException {
    Swarm started = swarms.start();
    new Identify(started, "test", trust -> List.of(), connection -> {}).start();
    return started;
  }

  private IpnsRecord record(long sequence) {
    return RecordTerms.DEFAULT.sign(key, ContentPath.of(Cid.EMPTY), sequence, Instant.now());
  }

  /**
   * Connects a subscriber that answers a fetch with {@code held}, and never fetches or publishes.
   * Returns the messages that it gets, once it has been fetched from.
   */
  private BlockingQueue<ByteString> join(Optional<IpnsRecord> held) throws Exception {
    BlockingQueue<ByteString> received = new LinkedBlockingQueue<>();
    CompletableFuture<Boolean> fetched = new CompletableFuture<>();
    Swarm other = startSwarm();
    other
        .protocols()
        .add(
            FetchProtocol.PROTOCOL,
            (connection, stream) -> {
              fetched.complete(true);
              return FetchProtocol.serve(stream, name -> held.map(IpnsRecord::toBytes));
            });
    Gossipsub gossip = new Gossipsub(other);
    peers.add(gossip);
    gossip
        .router()
        .subscribe(
            IpnsPubsub.topicOf(key.name()),
            new GossipRouter.Subscriber() {
              @Override
              public GossipRouter.Validation receive(ByteString data) {
                received.add(data);
                return GossipRouter.Validation.IGNORE;
              }

              @Override
              public void joinedBy(PeerId peer) {}
            });
    gossip.start(() -> {});
    swarms.connect(other, swarm);
    fetched.get(20, SECONDS);
    return received;
  }

  private static void expect(BlockingQueue<ByteString> received, IpnsRecord record)
      throws InterruptedException {
    ByteString next;
    do {
      next = received.poll(20, SECONDS);
      assertThat(next).as("the next message").isNotNull();
    } while (!next.equals(ByteString.copyFrom(record.toBytes())));
  }

  @Test
  void aRecordThatIsFetchedFromOnePeerIsPassedOnToTheOthers() throws Exception {
    BlockingQueue<ByteString> follower = join(Optional.of(first));
    join(Optional.of(second));
    expect(follower, second);
  }

  @Test
  void aRecordThatAnotherSourceFindsIsPassedOn() throws Exception {
    BlockingQueue<ByteString> follower = join(Optional.of(first));
    pubsub.before(name -> Optional.of(second)).find(key.name());
    expect(follower, second);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aPeerWhoseSubscriptionArrivesAfterAnUpdateIsSentIt(boolean hasFirst) throws Exception {
    pubsub.put(second).get();
    expect(join(Optional.of(first).filter(unused -> hasFirst)), second);
  }
}

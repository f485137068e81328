package dev.gangway.p2p.pubsub;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.google.protobuf.ByteString;
import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GossipRouterTest {
  private static final String TOPIC = "topic";
  private static final Identity AUTHOR = Identity.generate();

  private final GossipRouter router = new GossipRouter(new Random(1));
  private final Map<PeerId, List<Rpc.Part>> sent = new LinkedHashMap<>();
  private final List<String> received = new ArrayList<>();
  private long sequence;

  @BeforeEach
  void subscribe() {
    router.subscribe(
        TOPIC,
        new GossipRouter.Subscriber() {
          @Override
          public GossipRouter.Validation receive(ByteString data) {
            received.add(data.toStringUtf8());
            return data.toStringUtf8().equals("invalid")
                ? GossipRouter.Validation.REJECT
                : GossipRouter.Validation.ACCEPT;
          }

          @Override
          public void joinedBy(PeerId peer) {}
        });
  }

  @AfterEach
  void releaseMemory() {
    sent.keySet().forEach(router::removePeer);
  }

  private List<PeerId> join(int count, boolean outbound) {
    List<PeerId> peers =
        IntStream.range(sent.size(), sent.size() + count)
            .mapToObj(
                i -> new PeerId(Block.of(Multicodec.RAW, UTF_8.encode("" + i)).cid().multihash()))
            .toList();
    peers.forEach(peer -> connect(peer, outbound));
    return peers;
  }

  private void connect(PeerId peer, boolean outbound) {
    sent.put(peer, new ArrayList<>());
    router.addPeer(peer, outbound, rpc -> sent.get(peer).addAll(rpc.parts()));
    from(peer, new Rpc.Subscription(TOPIC, true));
  }

  /** It goes through the wire format. */
  private void from(PeerId peer, Rpc.Part part) {
    assertThatCode(() -> router.receive(peer, Rpc.decode(ByteBuffer.wrap(Rpc.of(part).encode()))))
        .doesNotThrowAnyException();
  }

  private PubsubMessage message(String text) {
    return PubsubMessage.sign(AUTHOR, ++sequence, TOPIC, Utf8.encode(text));
  }

  private List<PeerId> whoGot(Class<? extends Rpc.Part> kind) {
    return sent.keySet().stream()
        .filter(peer -> sent.get(peer).stream().anyMatch(kind::isInstance))
        .toList();
  }

  @Test
  void aMessageGoesOnceToTheMeshAndIsOfferedToOthersWhoCanAskForIt() {
    join(20, true);
    router.heartbeat();
    List<PeerId> mesh = whoGot(Rpc.Graft.class);
    assertThat(mesh).hasSize(Mesh.DEGREE);

    PubsubMessage message = message("news");
    from(mesh.get(0), new Rpc.Publication(message));
    from(mesh.get(1), new Rpc.Publication(message));
    assertThat(received).containsExactly("news");
    assertThat(whoGot(Rpc.Publication.class)).isEqualTo(mesh.subList(1, mesh.size()));

    router.heartbeat();
    List<PeerId> offered = whoGot(Rpc.IHave.class);
    assertThat(offered).hasSize(Mesh.DEGREE).doesNotContainAnyElementsOf(mesh);
    from(offered.get(0), new Rpc.IWant(message.id()));
    assertThat(sent.get(offered.get(0))).contains(new Rpc.Publication(message));
  }

  @Test
  void aForgeryDoesNotShutTheRealMessageOutAndItsSenderIsNoLongerHeardEvenAfterReconnecting()
      throws IOException {
    List<PeerId> peers = join(2, true);
    PubsubMessage real = message("real");
    byte[] forged =
        new String(real.wire().toByteArray(), ISO_8859_1)
            .replace("real", "fake")
            .getBytes(ISO_8859_1);
    from(peers.get(0), new Rpc.Publication(PubsubMessage.decode(ByteBuffer.wrap(forged))));
    from(peers.get(1), new Rpc.Publication(real));
    from(peers.get(0), new Rpc.Publication(message("invalid")));
    from(peers.get(0), new Rpc.Publication(message("invalid")));
    router.removePeer(peers.get(0));
    connect(peers.get(0), true);
    from(peers.get(0), new Rpc.Publication(message("unheard")));
    router.publish(message("ours"));
    assertThat(received).containsExactly("real", "invalid", "invalid");
    assertThat(whoGot(Rpc.Publication.class)).containsExactly(peers.get(1));

    IntStream.range(0, 3600).forEach(second -> router.heartbeat());
    from(peers.get(0), new Rpc.Publication(message("forgiven")));
    assertThat(received).endsWith("forgiven");
  }

  @Test
  void strangersCannotFillTheMeshAndAPrunedPeerMustBackOff() {
    List<PeerId> strangers = join(15, false);
    strangers.forEach(peer -> from(peer, new Rpc.Graft(TOPIC)));
    assertThat(whoGot(Rpc.Prune.class)).isEqualTo(strangers.subList(Mesh.HIGH, 15));
    List<PeerId> chosen = join(3, true);
    router.heartbeat();
    assertThat(whoGot(Rpc.Graft.class)).hasSize(Mesh.OUTBOUND).isSubsetOf(chosen);

    router.heartbeat();
    sent.values().forEach(List::clear);
    from(strangers.get(14), new Rpc.Graft(TOPIC));
    assertThat(whoGot(Rpc.Prune.class)).containsExactly(strangers.get(14));
    from(strangers.get(14), new Rpc.Publication(message("news")));
    assertThat(whoGot(Rpc.Publication.class)).hasSize(Mesh.DEGREE).containsAnyElementsOf(chosen);
  }

  @Test
  void aPeersOffersAreTakenUpWithinALimitAndBrokenPromisesEndThat() {
    PeerId peer = join(1, true).get(0);
    IntStream.range(0, 1000)
        .forEach(i -> from(peer, new Rpc.IHave(TOPIC, ByteString.copyFromUtf8("" + i))));
    assertThat(sent.get(peer))
        .filteredOn(Rpc.IWant.class::isInstance)
        .hasSize(GossipPeer.MAX_PER_HEARTBEAT);
    for (int second = 0; second < 10; second++) {
      router.heartbeat();
      sent.get(peer).clear();
      from(peer, new Rpc.IHave(TOPIC, ByteString.copyFromUtf8("later " + second)));
    }
    assertThat(sent.get(peer)).isEmpty();
  }

  @Test
  void aSubscriberThatIsNotYetGraftedMissesNoMessage() {
    List<PeerId> peers = join(2, false);
    from(peers.get(0), new Rpc.Publication(message("news")));
    assertThat(whoGot(Rpc.Publication.class)).containsExactly(peers.get(1));
  }
}

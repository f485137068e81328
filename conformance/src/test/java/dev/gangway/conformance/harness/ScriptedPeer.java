package dev.gangway.conformance.harness;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.internal.thread.Futures;
import dev.gangway.names.TxtSource;
import dev.gangway.p2p.bitswap.BitswapMessage;
import dev.gangway.p2p.bitswap.BitswapVersion;
import dev.gangway.p2p.bitswap.Want;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.AddressResolver;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.swarm.Transports;
import dev.gangway.p2p.transport.TransportOptions;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Guard;
import dev.gangway.web.WebSettings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;

/** A libp2p peer on loopback whose Bitswap follows a script. */
public final class ScriptedPeer implements AutoCloseable {
  private static final String PROTOCOL = BitswapVersion.V1_2_0.protocol();

  private final Swarm swarm;
  private final List<BitswapMessage> received = new CopyOnWriteArrayList<>();

  /** Is given each message, and a stream back to its sender. */
  public interface Script {
    void answer(BitswapMessage message, Substream back) throws Exception;
  }

  public ScriptedPeer(Script script) throws IOException {
    PeerBook book = new PeerBook();
    Duration patience = Duration.ofMinutes(1);
    swarm =
        new Swarm(
            () ->
                new Transports(
                    Identity.generate(),
                    new TransportOptions(
                        TransportOptions.SECURITIES, patience, patience, Optional.empty())),
            new AddressResolver(
                new Guard(WebSettings.builder().build(), book.bans()), TxtSource.OFFLINE, false),
            book,
            SwarmLimits.DEFAULTS);
    swarm
        .protocols()
        .add(
            PROTOCOL,
            (connection, stream) ->
                CompletableFuture.runAsync(
                    () -> {
                      try (Substream back = connection.open(PROTOCOL).join()) {
                        stream.allow(patience);
                        back.allow(patience);
                        while (true) {
                          BitswapMessage message =
                              BitswapMessage.decode(VarintFraming.next(stream, 4 << 20).join());
                          received.add(message);
                          script.answer(message, back);
                        }
                      } catch (Exception ended) {
                        throw new CompletionException(new IOException(ended));
                      }
                    },
                    swarm.threads()));
    swarm.listen(TransportAddress.parseListening("/ip4/127.0.0.1/tcp/0"));
  }

  /** Says that it has everything, and answers each want for a block with {@code blocks}. */
  public static Script claimingAll(Function<Cid, List<Block>> blocks) {
    return (message, back) -> {
      for (Want want : message.wants()) {
        send(
            back,
            new BitswapMessage(
                List.of(),
                false,
                want.type() == Want.Type.BLOCK ? blocks.apply(want.cid()) : List.of(),
                want.type() == Want.Type.HAVE ? Map.of(want.cid(), true) : Map.of()));
      }
    };
  }

  public static void send(Substream stream, BitswapMessage message) throws IOException {
    Futures.await(
        stream.write(
            stream.eventLoop(), message.encode(BitswapVersion.V1_2_0).toArray(ByteBuffer[]::new)),
        "the message");
  }

  public void send(String address, List<Want> wants) throws IOException {
    try (Substream stream =
        Swarm.await(
            swarm.connect(PeerAddress.parse(address)).negotiate(List.of(PROTOCOL)),
            Duration.ofMinutes(1))
            .stream()) {
      send(stream, BitswapMessage.of(wants));
    }
  }

  public String id() throws IOException {
    return swarm.identity().id().toString();
  }

  public String address() throws IOException {
    return swarm.listening().get(0) + "/p2p/" + id();
  }

  public int connections() {
    return swarm.connections().size();
  }

  /** Returns an address under which {@link #send} finds the peer that has connected first. */
  public String firstPeer() {
    return "/ip4/127.0.0.1/tcp/9/p2p/" + swarm.connections().get(0).id();
  }

  public void hangUp() {
    swarm.connections().forEach(connection -> connection.close());
  }

  public List<BitswapMessage> received() {
    return received;
  }

  public List<Cid> blocks() {
    return received.stream().flatMap(message -> message.blocks().stream()).map(Block::cid).toList();
  }

  public List<Cid> wants(Want.Type type) {
    return received.stream()
        .flatMap(message -> message.wants().stream())
        .filter(want -> want.type() == type)
        .map(Want::cid)
        .toList();
  }

  @Override
  public void close() {
    swarm.close();
  }
}

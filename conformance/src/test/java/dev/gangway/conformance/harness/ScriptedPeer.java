package dev.gangway.conformance.harness;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.names.TxtSource;
import dev.gangway.p2p.bitswap.BitswapMessage;
import dev.gangway.p2p.bitswap.Want;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.AddressResolver;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.p2p.swarm.SwarmLimits;
import dev.gangway.p2p.transport.tcp.TcpTransport;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Guard;
import dev.gangway.web.WebSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;

/** A libp2p peer on loopback whose Bitswap follows a script. */
public final class ScriptedPeer implements AutoCloseable {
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
                new TcpTransport(
                    Identity.generate(),
                    new TcpTransport.Options(
                        TcpTransport.SECURITIES, patience, patience, Optional.empty())),
            new AddressResolver(
                new Guard(WebSettings.builder().build(), book.bans()), TxtSource.OFFLINE, false),
            book,
            SwarmLimits.DEFAULTS);
    swarm
        .protocols()
        .add(
            BitswapMessage.PROTOCOL,
            (connection, stream) -> {
              try (Substream back = connection.open(BitswapMessage.PROTOCOL)) {
                stream.allow(patience);
                back.allow(patience);
                while (true) {
                  BitswapMessage message =
                      BitswapMessage.decode(ByteBuffer.wrap(VarintFraming.read(stream, 4 << 20)));
                  received.add(message);
                  script.answer(message, back);
                }
              } catch (Exception ended) {
                throw new IOException(ended);
              }
            });
    swarm.listen(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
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
    stream.write(message.encode().toArray(ByteBuffer[]::new));
  }

  public void send(String address, List<Want> wants) throws IOException {
    try (Substream stream =
        swarm.connect(PeerAddress.parse(address)).open(BitswapMessage.PROTOCOL)) {
      send(stream, BitswapMessage.of(wants));
    }
  }

  public String id() throws IOException {
    return swarm.identity().id().toString();
  }

  public String address() throws IOException {
    return WireAddresses.of(swarm.listening().get(0)) + "/p2p/" + id();
  }

  public int connections() {
    return swarm.connections().size();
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

package dev.gangway.p2p.swarm;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.identity.WireAddresses;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.function.BiConsumer;

/** Tells peers who we are and what we speak, and learns the same of them. */
public final class Identify {
  private static final String PROTOCOL = "/ipfs/id/1.0.0";
  private static final String PUSH = "/ipfs/id/push/1.0.0";
  private static final int MAX_MESSAGE = 16 << 10;
  private static final int MAX_AGENT = 100;

  private final Swarm swarm;
  private final String agent;
  private final BiConsumer<Connection, Set<String>> learned;

  private Identify(Swarm swarm, String agent, BiConsumer<Connection, Set<String>> learned) {
    this.swarm = swarm;
    this.agent = agent;
    this.learned = learned;
  }

  /** {@code learned} is told the protocols of each peer, and again when they change. */
  public static void run(Swarm swarm, String agent, BiConsumer<Connection, Set<String>> learned) {
    Identify identify = new Identify(swarm, agent, learned);
    swarm.protocols().add(PROTOCOL, identify::sendOwn);
    swarm.protocols().add(PUSH, identify::receive);
    swarm.watch(identify::ask);
  }

  private void sendOwn(Connection connection, Substream stream) throws IOException {
    ProtoWriter message = new ProtoWriter().bytes(1, swarm.identity().publicKey());
    swarm.listening().stream()
        .filter(address -> !address.getAddress().isAnyLocalAddress())
        .forEach(address -> message.bytes(2, WireAddresses.encode(address)));
    swarm.protocols().names().forEach(protocol -> message.bytes(3, Utf8.encode(protocol)));
    if (!connection.remote().isUnresolved()) {
      message.bytes(4, WireAddresses.encode(connection.remote()));
    }
    VarintFraming.write(
        stream, message.bytes(5, Utf8.encode("ipfs/0.1.0")).bytes(6, Utf8.encode(agent)).toBytes());
  }

  private void ask(Connection connection) {
    try (Substream stream = connection.open(PROTOCOL)) {
      receive(connection, stream);
    } catch (IOException silent) {
      // It may still have blocks.
    }
  }

  private void receive(Connection connection, Substream stream) throws IOException {
    Set<String> protocols = new HashSet<>();
    for (ProtoReader in = new ProtoReader(ByteBuffer.wrap(VarintFraming.read(stream, MAX_MESSAGE)));
        in.next(); ) {
      switch (in.field()) {
        case 3 -> protocols.add(Utf8.decode(Bytes.copyOf(in.bytes())));
        case 6 -> {
          ByteBuffer name = in.bytes();
          connection.identifiedAs(
              Utf8.printable(
                  Utf8.decode(Bytes.copyOf(name.limit(Math.min(name.limit(), MAX_AGENT))))));
        }
        default -> in.skip();
      }
    }
    learned.accept(connection, protocols);
  }
}

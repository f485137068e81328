package dev.gangway.p2p.relay;

import static dev.gangway.p2p.swarm.LoopbackSwarms.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.LoopbackSwarms;
import dev.gangway.p2p.swarm.Ping;
import dev.gangway.p2p.swarm.Swarm;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class RelayClientTest {
  @AutoClose private final LoopbackSwarms swarms = new LoopbackSwarms();

  @Test
  void aStrangersBadHandshakeIsNotHeldAgainstTheRelay() throws IOException {
    Swarm relay = swarms.start();
    Swarm home = swarms.start();
    new RelayClient(home).accept(any -> true);
    Connection toHome = relay.connect(at(home, Trust.NAMED));

    CompletableFuture<ByteBuffer> circuit =
        toHome.exchange(
            RelayMessage.STOP,
            stream -> {
              var unusedRequest =
                  VarintFraming.send(stream, new ProtoWriter().varint(1, 0).toBytes());
              var unusedJunk = VarintFraming.send(stream, Utf8.encode("not multistream"));
              return VarintFraming.nextBytes(stream, 1000);
            });

    assertThatThrownBy(circuit::join).hasCauseInstanceOf(IOException.class);
    Ping.send(toHome);
    assertThat(home.connections()).hasSize(1);
  }
}

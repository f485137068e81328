package dev.gangway.p2p.swarm;

import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/** libp2p's ping: 32 bytes, and their echo. */
public final class Ping {
  public static final String PROTOCOL = "/ipfs/ping/1.0.0";
  private static final int SIZE = 32;

  private Ping() {}

  public static void send(Connection connection) throws IOException {
    byte[] payload = new byte[SIZE];
    ThreadLocalRandom.current().nextBytes(payload);
    try (Substream stream = connection.open(PROTOCOL)) {
      stream.write(ByteBuffer.wrap(payload));
      if (!Arrays.equals(payload, VarintFraming.readExactly(stream, SIZE))) {
        throw new ProtocolException("its echo differs");
      }
    }
  }

  /** Echoes until the peer ends the stream, or a minute has passed. */
  public static void serve(Substream stream) throws IOException {
    stream.allow(Duration.ofMinutes(1));
    byte[] payload = new byte[SIZE];
    for (int count = stream.read(payload, 0, SIZE);
        count > 0;
        count = stream.read(payload, 0, SIZE)) {
      stream.write(ByteBuffer.wrap(payload, 0, count));
    }
  }
}

package dev.gangway.p2p.transport.quic;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.FakeClock;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Test;

class RetryTokensTest {
  @Test
  void aTokenHoldsBrieflyAndForOneAddress() {
    FakeClock clock = new FakeClock();
    RetryTokens tokens = new RetryTokens(clock);
    InetSocketAddress client = new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
    ByteBuf token = Unpooled.buffer();
    tokens.writeToken(token, Unpooled.copiedBuffer("the first ID", UTF_8), client);

    assertThat(token.duplicate().skipBytes(tokens.validateToken(token, client)).toString(UTF_8))
        .isEqualTo("the first ID");
    assertThat(tokens.validateToken(token, new InetSocketAddress(client.getAddress(), 2)))
        .isEqualTo(-1);
    clock.advanceMillis(10_001);
    assertThat(tokens.validateToken(token, client)).isEqualTo(-1);
  }
}

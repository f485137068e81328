package dev.gangway.p2p.transport.quic;

import dev.gangway.internal.thread.Clock;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.quic.QuicTokenHandler;
import java.net.InetSocketAddress;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Duration;
import org.apache.commons.codec.digest.HmacAlgorithms;
import org.apache.commons.codec.digest.HmacUtils;

/**
 * Has a client show that it gets packets at its address, before any state is kept for it (RFC 9000,
 * section 8.1). Otherwise forged addresses could get round bans and use up the handshakes.
 */
final class RetryTokens implements QuicTokenHandler {
  private static final long LIFE_NANOS = Duration.ofSeconds(10).toNanos();
  private static final int MAC_BYTES = 32;

  /** A token is the time and the MAC, and then the ID that the client first used. */
  private static final int ID_AT = Long.BYTES + MAC_BYTES;

  private static final int MAX_ID = 20;

  private final Clock clock;
  private final byte[] key = new byte[MAC_BYTES];

  RetryTokens(Clock clock) {
    this.clock = clock;
    new SecureRandom().nextBytes(key);
  }

  @Override
  public boolean writeToken(ByteBuf out, ByteBuf id, InetSocketAddress client) {
    long now = clock.nanoTime();
    out.writeLong(now)
        .writeBytes(mac(now, id, client))
        .writeBytes(id, id.readerIndex(), id.readableBytes());
    return true;
  }

  @Override
  public int validateToken(ByteBuf token, InetSocketAddress client) {
    if (token.readableBytes() <= ID_AT) {
      return -1;
    }
    ByteBuf in = token.duplicate();
    long made = in.readLong();
    byte[] claimed = ByteBufUtil.getBytes(in.readSlice(MAC_BYTES));
    return clock.nanoTime() - made <= LIFE_NANOS
            && MessageDigest.isEqual(claimed, mac(made, in, client))
        ? ID_AT
        : -1;
  }

  @Override
  public int maxTokenLength() {
    return ID_AT + MAX_ID;
  }

  private byte[] mac(long made, ByteBuf id, InetSocketAddress client) {
    return new HmacUtils(HmacAlgorithms.HMAC_SHA_256, key)
        .hmac(
            made
                + " "
                + client.getAddress().getHostAddress()
                + " "
                + client.getPort()
                + " "
                + ByteBufUtil.hexDump(id));
  }
}

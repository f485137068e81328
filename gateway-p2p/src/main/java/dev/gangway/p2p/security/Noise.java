package dev.gangway.p2p.security;

import static java.util.Objects.requireNonNull;

import com.southernstorm.noise.protocol.CipherStatePair;
import com.southernstorm.noise.protocol.DHState;
import com.southernstorm.noise.protocol.HandshakeState;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerId;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageCodec;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * libp2p's Noise: the XX handshake, and then encrypted messages of up to 64 KiB, each prefixed with
 * its length.
 */
public final class Noise extends ByteToMessageCodec<ByteBuf> {
  public static final String PROTOCOL = "/noise";
  private static final String PURPOSE = "noise-libp2p-static-key:";
  private static final int MAX_MESSAGE = 65535;
  private static final int TAG = 16;

  private final Identity identity;
  private final String muxer;
  private final Optional<PeerId> dialled;
  private final BiConsumer<PeerId, Boolean> secured;
  private final HandshakeState handshake;
  private @Nullable PeerId remote;
  private boolean muxerAgreed;
  private @Nullable CipherStatePair ciphers;

  /**
   * When the handshake ends, {@code secured} is told who the peer is, and whether the peer has
   * offered {@code muxer} too. Nothing may be written before then.
   */
  public Noise(
      Identity identity,
      String muxer,
      Optional<PeerId> dialled,
      BiConsumer<PeerId, Boolean> secured)
      throws GeneralSecurityException {
    super(false);
    this.identity = identity;
    this.muxer = muxer;
    this.dialled = dialled;
    this.secured = secured;
    this.handshake =
        new HandshakeState(
            "Noise_XX_25519_ChaChaPoly_SHA256",
            dialled.isPresent() ? HandshakeState.INITIATOR : HandshakeState.RESPONDER);
    handshake.getLocalKeyPair().generateKeyPair();
    handshake.start();
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) throws Exception {
    super.handlerAdded(context);
    if (dialled.isPresent()) {
      sendHandshake(context, new byte[0]);
    }
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws IOException, GeneralSecurityException {
    if (in.readableBytes() < 2 || in.readableBytes() < 2 + in.getUnsignedShort(in.readerIndex())) {
      return;
    }
    byte[] message = new byte[in.readUnsignedShort()];
    in.readBytes(message);
    if (ciphers == null) {
      continueHandshake(context, message);
    } else {
      out.add(
          Unpooled.wrappedBuffer(
              message,
              0,
              ciphers.getReceiver().decryptWithAd(null, message, 0, message, 0, message.length)));
    }
  }

  @Override
  protected void encode(ChannelHandlerContext context, ByteBuf plain, ByteBuf out)
      throws GeneralSecurityException {
    while (plain.isReadable()) {
      int count = Math.min(plain.readableBytes(), MAX_MESSAGE - TAG);
      byte[] message = new byte[count + TAG];
      plain.readBytes(message, 0, count);
      out.writeShort(
              requireNonNull(ciphers)
                  .getSender()
                  .encryptWithAd(null, message, 0, message, 0, count))
          .writeBytes(message);
    }
  }

  private void continueHandshake(ChannelHandlerContext context, byte[] message)
      throws IOException, GeneralSecurityException {
    byte[] payload = new byte[message.length];
    int length = handshake.readMessage(message, 0, message.length, payload, 0);
    if (handshake.hasRemotePublicKey()) {
      remote = verify(ByteBuffer.wrap(payload, 0, length));
    }
    if (handshake.getAction() == HandshakeState.WRITE_MESSAGE) {
      sendHandshake(
          context,
          new ProtoWriter()
              .bytes(1, identity.publicKey())
              .bytes(2, identity.sign(PURPOSE, publicKeyOf(handshake.getLocalKeyPair())))
              .bytes(4, new ProtoWriter().bytes(2, Utf8.encode(muxer)).toBytes())
              .toBytes());
    }
    if (handshake.getAction() == HandshakeState.SPLIT) {
      ciphers = handshake.split();
      secured.accept(requireNonNull(remote), muxerAgreed);
    }
  }

  private void sendHandshake(ChannelHandlerContext context, byte[] payload)
      throws GeneralSecurityException {
    byte[] message = new byte[payload.length + 256];
    int length = handshake.writeMessage(message, 0, payload, 0, payload.length);
    var unused =
        context.writeAndFlush(Unpooled.buffer().writeShort(length).writeBytes(message, 0, length));
  }

  private PeerId verify(ByteBuffer payload) throws IOException, GeneralSecurityException {
    byte[] key = new byte[0];
    byte[] signature = new byte[0];
    for (ProtoReader in = new ProtoReader(payload); in.next(); ) {
      switch (in.field()) {
        case 1 -> key = Bytes.copyOf(in.bytes());
        case 2 -> signature = Bytes.copyOf(in.bytes());
        case 4 -> muxerAgreed = offersMuxer(new ProtoReader(in.bytes()));
        default -> in.skip();
      }
    }
    return PeerId.proven(
        key, PURPOSE, publicKeyOf(handshake.getRemotePublicKey()), signature, dialled);
  }

  private boolean offersMuxer(ProtoReader extensions) throws IOException {
    boolean offered = false;
    while (extensions.next()) {
      if (extensions.field() == 2) {
        offered |= extensions.bytes().equals(ByteBuffer.wrap(Utf8.encode(muxer)));
      } else {
        extensions.skip();
      }
    }
    return offered;
  }

  private static byte[] publicKeyOf(DHState keys) {
    byte[] key = new byte[keys.getPublicKeyLength()];
    keys.getPublicKey(key, 0);
    return key;
  }
}

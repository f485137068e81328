package dev.gangway.p2p.transport.websocket;

import dev.gangway.p2p.transport.Channels;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.netty.handler.codec.http.websocketx.ContinuationWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolHandler.ClientHandshakeStateEvent;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketServerProtocolHandler;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;

/**
 * Makes a WebSocket look like a socket: it is active once its handshake is over, and then carries
 * bytes.
 */
final class BinaryFrames extends ChannelDuplexHandler {
  private static final int MAX_UNSENT = 1 << 20;

  @Override
  public void channelActive(ChannelHandlerContext context) {}

  /** The events of the layers below, such as their TLS, are not passed on. */
  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event == ClientHandshakeStateEvent.HANDSHAKE_COMPLETE
        || event instanceof WebSocketServerProtocolHandler.HandshakeComplete) {

      context
          .pipeline()
          .addFirst(
              new ChannelInboundHandlerAdapter() {
                /**
                 * Closes the connection if too much is unsent. Netty answers every WebSocket ping
                 * at once, so a peer that pings and does not read would pile up pongs.
                 */
                @Override
                public void channelRead(ChannelHandlerContext first, Object bytes) {
                  if (first.channel().bytesBeforeWritable() > MAX_UNSENT) {
                    Channels.close(first.channel());
                  }
                  first.fireChannelRead(bytes);
                }
              });
      context.fireChannelActive();
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws ProtocolException {
    if (!(message instanceof BinaryWebSocketFrame
        || message instanceof ContinuationWebSocketFrame)) {
      ReferenceCountUtil.release(message);
      throw new ProtocolException("it sent something other than a binary WebSocket frame");
    }
    context.fireChannelRead(((WebSocketFrame) message).content());
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    var unused =
        context.write(
            message instanceof ByteBuf bytes ? new BinaryWebSocketFrame(bytes) : message, promise);
  }
}

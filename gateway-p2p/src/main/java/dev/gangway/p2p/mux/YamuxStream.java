package dev.gangway.p2p.mux;

import dev.gangway.internal.thread.Futures;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** A stream of a {@link YamuxSession}, with its two windows. */
final class YamuxStream extends Substream {
  /**
   * How long a stream that we have closed waits for the peer to take its unsent data, before the
   * stream is reset.
   */
  private static final int LINGER_SECONDS = 30;

  private record Unsent(ByteBuf data, CompletableFuture<Boolean> sent) {}

  private final YamuxSession session;
  private final int id;
  private final AtomicInteger receiveWindow = new AtomicInteger(FIRST_WINDOW);
  private volatile boolean ended;

  // Used only on the event loop.
  private final Deque<Unsent> unsent = new ArrayDeque<>(2);
  private long sendWindow = FIRST_WINDOW;
  private boolean finishing;

  YamuxStream(YamuxSession session, int id, PeerMemory.Account memory) {
    super(session.eventLoop(), memory);
    this.session = session;
    this.id = id;
  }

  int receiveWindow() {
    return receiveWindow.get();
  }

  void receiveData(ByteBuf data, boolean last) {
    receiveWindow.addAndGet(-data.readableBytes());
    receive(data, last);
  }

  void grant(long bytes) {
    sendWindow = Math.min(Integer.MAX_VALUE, sendWindow + bytes);
    sendWhatFits();
  }

  /** Fails the stream and its unsent data, without sending the peer a frame. */
  void abandon(String why) {
    ended = true;
    session.forget(id);
    fail(why);
    for (Unsent lost = unsent.poll(); lost != null; lost = unsent.poll()) {
      lost.sent().completeExceptionally(new IOException(why));
    }
  }

  @Override
  protected CompletableFuture<?> transmit(ByteBuf data) {
    Unsent piece = new Unsent(data, new CompletableFuture<>());
    session.execute(
        () -> {
          unsent.add(piece);
          if (ended) {
            abandon("the stream was closed");
          }
          sendWhatFits();
        });
    return piece.sent();
  }

  @Override
  protected void adjustWindow(int allowed, int held) {
    int room = allowed - receiveWindow.get() - held;
    if (room >= WINDOW_STEP && !ended) {
      receiveWindow.addAndGet(room);
      session.execute(() -> session.control(new Frame(Frame.WINDOW, 0, id, room)));
    }
  }

  @Override
  protected void finish(boolean orderly) {
    session.execute(
        () -> {
          finishing = true;
          if (!orderly || unsent.isEmpty()) {
            end(orderly ? Frame.FIN : Frame.RST);
          } else {
            Future<?> linger =
                eventLoop().schedule(() -> end(Frame.RST), LINGER_SECONDS, TimeUnit.SECONDS);
            Futures.onEnd(unsent.getLast().sent(), () -> linger.cancel(false));
          }
        });
  }

  /**
   * Sends as much as the send window and the socket allow. The rest stays in this stream's queue
   * rather than in Netty's, so that a reset can still drop it.
   */
  void sendWhatFits() {
    while (sendWindow > 0 && !unsent.isEmpty() && session.mayWrite(this)) {
      Unsent next = unsent.element();
      ByteBuf data =
          next.data().readRetainedSlice((int) Math.min(sendWindow, next.data().readableBytes()));
      sendWindow -= data.readableBytes();
      boolean whole = !next.data().isReadable() && unsent.remove(next);
      ChannelFuture sent =
          session.send(
              Unpooled.wrappedBuffer(
                  new Frame(Frame.DATA, 0, id, data.readableBytes()).encode(), data));
      if (whole) {
        NettyFutures.relay(sent, next.sent());
      }
    }
    if (finishing && unsent.isEmpty()) {
      end(Frame.FIN);
    }
  }

  private void end(int flag) {
    if (!ended) {
      session.control(new Frame(Frame.WINDOW, flag, id, 0));
      abandon("the stream was closed");
    }
  }
}

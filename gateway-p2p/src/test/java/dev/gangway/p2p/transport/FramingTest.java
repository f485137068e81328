package dev.gangway.p2p.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.budget.Pool;
import dev.gangway.p2p.mux.Muxer;
import dev.gangway.p2p.mux.PeerMemory;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.mux.YamuxSession;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class FramingTest {
  private static final class Heard implements Muxer.Listener {
    final List<Substream> streams = new ArrayList<>();
    Optional<Throwable> cause = Optional.empty();
    int refused;
    PeerMemory.Account account;

    @Override
    public void refused() {
      if (++refused == 100) {
        account.close();
      }
    }

    Heard chargedTo(Pool pool) {
      account =
          new PeerMemory(pool, pool, pool, InstantSource.system()).open(() -> false, () -> {});
      return this;
    }

    @Override
    public PeerMemory.Account memory() {
      return account;
    }

    @Override
    public boolean opened(Substream stream) {
      return streams.add(stream);
    }

    @Override
    public void sent(int bytes) {}

    @Override
    public void received(int bytes) {}

    @Override
    public void closed(Optional<Throwable> why) {
      cause = why;
    }
  }

  private static EmbeddedChannel session(Heard heard, Pool memory) {
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.pipeline().addLast(new YamuxSession(channel, false, heard.chargedTo(memory)));
    return channel;
  }

  private static ByteBuf frame(int type, int flags, int stream, int length) {
    return Unpooled.buffer()
        .writeByte(0)
        .writeByte(type)
        .writeShort(flags)
        .writeInt(stream)
        .writeInt(length);
  }

  private static void feed(EmbeddedChannel channel, ByteBuf bytes, int step) {
    while (bytes.isReadable() && channel.isOpen()) {
      channel.writeInbound(bytes.readRetainedSlice(Math.min(step, bytes.readableBytes())));
    }
  }

  @Property(seed = "1")
  void bytesPassThroughMultistreamAndYamuxHoweverTheyAreSplit(
      @ForAll @Size(min = 1, max = 300) byte[] data, @ForAll @IntRange(min = 1, max = 400) int step)
      throws IOException {
    Heard heard = new Heard();
    Pool memory = new Pool("memory", 1000);
    EmbeddedChannel channel = new EmbeddedChannel();
    channel
        .pipeline()
        .addLast(
            new MultistreamHandler(
                false,
                List.of("/b"),
                agreed ->
                    channel
                        .pipeline()
                        .addLast(new YamuxSession(channel, false, heard.chargedTo(memory)))));
    feed(
        channel,
        Unpooled.buffer()
            .writeBytes("\023/multistream/1.0.0\n\3/a\n\3/b\n".getBytes(UTF_8))
            .writeBytes(frame(0, 1 | 4, 1, data.length))
            .writeBytes(data),
        step);
    assertThat(VarintFraming.nextBytes(heard.streams.get(0), data.length).join().array())
        .isEqualTo(data);
    assertThat(VarintFraming.nextLength(heard.streams.get(0), 1).join()).isEmpty();
    assertThat(memory.capacity() - memory.used()).isEqualTo(1000);
  }

  @Property(seed = "1")
  void anyFramesEndInABreachOrInBoundedStreamsAndLeakNoMemory(@ForAll long seed) {
    Random random = new Random(seed);
    Heard heard = new Heard();
    Pool memory = new Pool("memory", 300);
    EmbeddedChannel channel = session(heard, memory);
    for (int i = 0; i < 60; i++) {
      int type = random.nextInt(3);
      int length = random.nextInt(40);
      feed(
          channel,
          frame(type, random.nextInt(16), 1 + 2 * random.nextInt(50), length)
              .writeZero(type == 0 ? length : 0),
          7);
    }
    heard.cause.ifPresent(cause -> assertThat(cause).isInstanceOf(ProtocolException.class));
    heard.streams.forEach(Substream::close);
    assertThat(memory.capacity() - memory.used()).isEqualTo(300);
  }

  @Test
  void streamsPastTheLimitAreResetAndAFramePastTheWindowEndsTheSession() {
    Heard heard = new Heard();
    EmbeddedChannel channel = session(heard, new Pool("memory", 1 << 20));
    IntStream.range(0, 200).forEach(i -> feed(channel, frame(1, 1, 1 + 2 * i, 0), 12));
    assertThat(heard.streams).hasSize(128);
    feed(channel, frame(0, 0, 1, (256 << 10) + 1), 12);
    assertThat(channel.isOpen()).isFalse();
    assertThat(heard.cause.orElseThrow()).hasMessageContaining("past its window");
  }

  @Test
  void whatIsSentOnAStreamThatThePeerHasResetFails() {
    Heard heard = new Heard();
    EmbeddedChannel channel = session(heard, new Pool("memory", 1 << 20));
    feed(channel, frame(1, 1, 1, 0), 12);
    feed(channel, frame(1, 8, 1, 0), 12);
    Substream stream = heard.streams.get(0);

    for (int size : List.of(1, 200_000)) {
      assertThatThrownBy(stream.send(ByteBuffer.allocate(size))::join)
          .hasRootCauseMessage("it reset the stream");
      assertThatThrownBy(stream.write(Runnable::run, ByteBuffer.allocate(size))::join)
          .hasRootCauseMessage("it reset the stream");
    }
  }

  @Test
  void readingStopsWhileRepliesBackUpAndAPeerThatGoesOnIsDropped() {
    EmbeddedChannel channel = session(new Heard(), new Pool("memory", 1 << 20));
    channel
        .pipeline()
        .addFirst(
            new ChannelOutboundHandlerAdapter() {
              @Override
              public void flush(ChannelHandlerContext context) {}
            });
    channel.config().setWriteBufferWaterMark(new WriteBufferWaterMark(1, 2));

    IntStream.range(0, 300).forEach(i -> feed(channel, frame(2, 1, 0, i), 12));
    assertThat(channel.config().isAutoRead()).isFalse();
    assertThat(channel.isOpen()).isTrue();
    IntStream.range(0, 3000).forEach(i -> feed(channel, frame(2, 1, 0, i), 12));
    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void whatAPeerDoesNotTakeIsChargedUntilItsStreamIsReset() {
    Heard heard = new Heard();
    Pool memory = new Pool("memory", 1 << 20);
    EmbeddedChannel channel = session(heard, memory);
    feed(channel, frame(1, 1, 1, 0), 12);
    CompletableFuture<?> sent = heard.streams.get(0).send(ByteBuffer.allocate(500_000));
    channel.runPendingTasks();
    assertThat(memory.used()).isGreaterThan(500_000 - (256 << 10));

    feed(channel, frame(1, 8, 1, 0), 12);
    assertThat(sent).isCompletedExceptionally();
    assertThat(memory.used()).isZero();
  }

  @Test
  void aBurstOfStreamsInOneReadEndsAsSoonAsThePeerIsDropped() {
    Heard heard = new Heard();
    ByteBuf burst = Unpooled.buffer();
    IntStream.range(0, 80_000).forEach(i -> burst.writeBytes(frame(1, 1, 1 + 2 * i, 0)));
    session(heard, new Pool("memory", 1 << 20)).writeInbound(burst);

    assertThat(heard.streams).hasSize(Muxer.MAX_INBOUND);
    assertThat(heard.refused).isEqualTo(100);
  }
}

package dev.gangway.car;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.Bytes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class CarTest {
  private static final Block FIRST = raw("first".getBytes(UTF_8));
  private static final Block SECOND = raw(new byte[300]);
  private static final byte[] CAR = car(List.of(FIRST, SECOND));
  private static final int SECOND_AT = car(List.of(FIRST)).length;

  @Property(seed = "1")
  void blocksComeBackFromEitherVersionWithAnyPadding(
      @ForAll @Size(max = 5) List<byte[]> contents,
      @ForAll boolean wrapped,
      @ForAll @IntRange(max = 20) int padding)
      throws IOException {
    List<Block> blocks = contents.stream().map(CarTest::raw).toList();
    byte[] padded = concat(car(blocks), new byte[padding]);
    assertThat(read(wrapped ? wrap(padded, padding) : padded))
        .isEqualTo(blocks.stream().map(Block::cid).toList());
  }

  @Test
  void aCutAnywhereButBetweenBlocksIsNoticed() {
    for (int length = 0; length < CAR.length; length++) {
      byte[] cut = Arrays.copyOf(CAR, length);
      if (length != SECOND_AT && length != car(List.of()).length) {
        assertThatThrownBy(() -> read(cut)).isInstanceOf(CarException.class);
      }
    }
    assertThatThrownBy(() -> read(Arrays.copyOf(CAR, CAR.length - 1)))
        .hasMessageContainingAll("truncated", SECOND.cid().toString(), "offset " + SECOND_AT);
  }

  @Test
  void aCarV2IsNoticedToBeCutEvenBetweenBlocks() {
    assertThatThrownBy(() -> read(Arrays.copyOf(wrap(CAR, 0), 51 + SECOND_AT)))
        .hasMessageContaining("truncated");
  }

  @Property(seed = "1")
  void damageNeverYieldsAWrongBlock(
      @ForAll @IntRange(max = 400) int at, @ForAll byte wrong, @ForAll boolean wrapped) {
    byte[] damaged = wrapped ? wrap(CAR, 0) : CAR.clone();
    damaged[at] = wrong;
    try {
      assertThat(read(damaged))
          .extracting(Cid::multihash)
          .isSubsetOf(FIRST.cid().multihash(), SECOND.cid().multihash());
    } catch (IOException e) {
      assertThat(e).isInstanceOf(CarException.class);
    }
  }

  @Test
  void aWrongBlockIsNamed() {
    byte[] damaged = CAR.clone();
    damaged[CAR.length - 1]++;
    assertThatThrownBy(() -> read(damaged))
        .hasMessage(
            "block " + SECOND.cid() + " at offset " + SECOND_AT + " does not match its hash");
  }

  @Test
  void sizesPastTheLimitsAreRefusedUnread() {
    byte[] huge = HexFormat.of().parseHex("ffffffffffffffff7f");
    assertThatThrownBy(() -> read(huge)).hasMessageContaining("the limit is 1 MiB");
    assertThatThrownBy(() -> read(concat(CAR, huge, FIRST.cid().toBytes())))
        .hasMessageContaining("the limit is 1 KiB");
  }

  @Test
  void blocksAfterPaddingAreNotSilentlyLost() {
    assertThatThrownBy(() -> read(concat(CAR, new byte[4], CAR)))
        .hasMessageContaining("data follows");
  }

  @Test
  void aBrokenEndIsNeverAccepted() {
    assertThatThrownBy(() -> read(concat(CAR, Bytes.copyOf(CarFraming.brokenEnd("why")))))
        .isInstanceOf(CarException.class);
  }

  @Test
  void whatIsMistakenForACarIsRecognised() {
    assertThatThrownBy(() -> read(new byte[0])).hasMessageContaining("empty");
    assertThatThrownBy(() -> read("<html>504</html>".getBytes(UTF_8)))
        .hasMessageContaining("it is text");
    assertThatThrownBy(() -> read(new byte[] {0x1f, (byte) 0x8b, 8}))
        .hasMessageContaining("compressed");
    assertThatThrownBy(() -> read(new String(CAR, ISO_8859_1).getBytes(UTF_16)))
        .hasMessageContaining("byte-order mark");
  }

  private static List<Cid> read(byte[] car) throws IOException {
    CarReader reader = new CarReader(new ByteArrayInputStream(car), 1024);
    List<Cid> cids = new ArrayList<>();
    for (Optional<Block> block = reader.next(); block.isPresent(); block = reader.next()) {
      cids.add(block.get().cid());
    }
    return cids;
  }

  private static Block raw(byte[] content) {
    return Block.of(Multicodec.RAW, ByteBuffer.wrap(content));
  }

  private static byte[] car(List<Block> blocks) {
    byte[] car = Bytes.copyOf(CarFraming.header(List.of(Cid.EMPTY)));
    for (Block block : blocks) {
      car = concat(car, Bytes.copyOf(CarFraming.prefix(block)), Bytes.copyOf(block.data()));
    }
    return car;
  }

  private static byte[] wrap(byte[] payload, int gap) {
    ByteBuffer header =
        ByteBuffer.allocate(40)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putLong(16, 51L + gap)
            .putLong(24, payload.length);
    return concat(
        HexFormat.of().parseHex("0aa16776657273696f6e02"),
        header.array(),
        new byte[gap],
        payload,
        "an index".getBytes(UTF_8));
  }

  private static byte[] concat(byte[]... parts) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    Stream.of(parts).forEach(all::writeBytes);
    return all.toByteArray();
  }
}

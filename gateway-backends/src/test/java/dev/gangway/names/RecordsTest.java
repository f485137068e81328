package dev.gangway.names;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.backend.Names;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RecordsTest {
  private static final Instant LATER = Instant.parse("2100-01-01T00:00:00Z");

  private final Signer signer = new Signer();
  private final IpnsRecord record =
      signer.record("/ipfs/bafkqaaa/a", 1, Duration.ofMinutes(1), LATER);

  RecordsTest() throws GeneralSecurityException {}

  @Property(seed = "1")
  void anyChangeToARecordIsRefused(
      @ForAll @IntRange(max = 150) int at,
      @ForAll @IntRange(min = 1, max = 255) int flip,
      @ForAll boolean cut) {
    byte[] bytes = record.toBytes();
    bytes[at] ^= (byte) flip;
    assertThatThrownBy(() -> IpnsRecord.verify(signer.name, cut ? Arrays.copyOf(bytes, at) : bytes))
        .isInstanceOf(GatewayException.class);
  }

  @Test
  void aRecordCannotSpeakForAnotherName() throws GeneralSecurityException {
    IpnsName.Key other = new Signer().name;
    assertThatThrownBy(() -> IpnsRecord.verify(other, record.toBytes()))
        .hasMessageContaining("signature is wrong");
    assertThatThrownBy(() -> IpnsRecord.verify(other, with(7, signer.publicKey())))
        .hasMessageContaining("its key is that of " + signer.name);
  }

  @Test
  void unsignedCopiesMustAgreeAndSizeIsLimited() {
    assertThatThrownBy(
            () -> IpnsRecord.verify(signer.name, with(1, "/ipfs/bafkqaaa/b".getBytes(UTF_8))))
        .hasMessageContaining("V1 copy");
    assertThatThrownBy(() -> IpnsRecord.verify(signer.name, with(99, new byte[10 << 10])))
        .hasMessageContaining("10 KiB");
    assertThat(IpnsRecord.verify(signer.name, with(99, new byte[100])).value())
        .isEqualTo(record.value());
  }

  @Test
  void theStoreKeepsTheNewestAndAnotherProcessSeesItAtOnce(@TempDir Path directory)
      throws Exception {
    try (BlockStore writer = BlockStore.open(directory);
        BlockStore reader = BlockStore.open(directory)) {
      Names names = NameResolver.builder().records(reader.records()).build();
      assertThatThrownBy(() -> names.resolveName(signer.name)).hasMessageContaining("no record");
      writer.records().put(record);
      assertThat(names.resolveName(signer.name).path().segments()).containsExactly("a");

      writer.records().put(signer.record("/ipfs/bafkqaaa/highest", -1, Duration.ZERO, LATER));
      writer
          .records()
          .put(signer.record("/ipfs/bafkqaaa/longer", -1, Duration.ZERO, LATER.plusSeconds(1)));
      assertThat(
              writer
                  .records()
                  .put(
                      signer.record("/ipfs/bafkqaaa/older", 2, Duration.ZERO, LATER.plusSeconds(9)))
                  .sequence())
          .isEqualTo(-1);
      assertThat(names.resolveName(signer.name).path().segments()).containsExactly("longer");

      Files.writeString(directory.resolve("names/" + signer.name + ".ipns-record"), "junk");
      List<String> faults = new ArrayList<>();
      writer.verify(Meter.NONE, faults::add);
      assertThat(faults).singleElement().asString().contains(signer.name + " is damaged");
      assertThat(writer.records().remove(signer.name)).isTrue();
      assertThatThrownBy(() -> names.resolveName(signer.name)).hasMessageContaining("no record");
    }
  }

  private byte[] with(int field, byte[] value) {
    byte[] extra = new ProtoWriter().bytes(field, value).toBytes();
    return ByteBuffer.allocate(record.toBytes().length + extra.length)
        .put(record.toBytes())
        .put(extra)
        .array();
  }

  @Test
  void anEmptyValueIsTheEmptyBlock() throws GeneralSecurityException {
    assertThat(signer.record("", 1, Duration.ZERO, LATER).value()).hasToString("/ipfs/bafkqaaa");
  }
}

package dev.gangway.cid;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Locale;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;
import org.apache.commons.codec.binary.Base32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CidTest {
  private static final String V0 = "QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn";
  private static final String V1 = "bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354";

  @Test
  void theEmptyDirectoryHasItsKnownCidInBothVersions() {
    assertThat(Cid.parse(V0)).hasToString(V0).isNotEqualTo(Cid.parse(V1));
    assertThat(Cid.parse(V0).toV1())
        .hasToString(V1)
        .isEqualTo(Cid.parse(V1.toUpperCase(Locale.ROOT)));
    assertThat(Cid.EMPTY).hasToString("bafkqaaa");
  }

  @Property(seed = "1")
  void anyCidSurvivesAnyBase(
      @ForAll Multibase base,
      @ForAll @LongRange long codec,
      @ForAll @LongRange long hash,
      @ForAll @Size(max = 128) byte[] digest) {
    Cid cid = Cid.v1(codec, Multihash.of(hash, digest));
    assertThat(Cid.parse(cid.toString(base))).isEqualTo(cid);
    assertThat(Cid.decode(ByteBuffer.wrap(cid.toBytes()))).isEqualTo(cid);
  }

  @Property(seed = "1")
  void anyBytesSurviveAnyBase(@ForAll Multibase base, @ForAll byte[] bytes) {
    assertThat(Multibase.decode(base.encode(bytes))).isEqualTo(bytes);
  }

  @Property(seed = "1")
  void base32AgreesWithAnotherLibrary(@ForAll byte[] bytes) {
    assertThat(Multibase.BASE32_PAD_UPPER.encode(bytes))
        .isEqualTo("C" + new Base32().encodeToString(bytes));
    assertThat(Multibase.BASE32_HEX_PAD_UPPER.encode(bytes))
        .isEqualTo("T" + new Base32(true).encodeToString(bytes));
  }

  @Property(seed = "1")
  void damagedTextIsAnotherCidOrIsRefusedCleanly(
      @ForAll Multibase base,
      @ForAll @IntRange(max = 45) int at,
      @ForAll char wrong,
      @ForAll boolean cut) {
    String good = Cid.parse(V1).toString(base);
    String text = good.substring(0, at) + wrong + (cut ? "" : good.substring(at + 1));
    Throwable refusal = catchThrowable(() -> Cid.parse(text));
    assertThat(refusal == null || refusal.getMessage().contains("is not a CID"))
        .as("%s", refusal)
        .isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''                                                 | it is empty
          QmShort                                            | has 46 characters, not 7
          qmunllspaccz1vlxqvkxqqlx5r1x345qqfhbsf67hva3nn     | turned to lower case
          zQmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn    | no multibase prefix
          xyz                                                | no supported base
          bafy!                                              | not valid base32
          k-1                                                | not valid base36
          f02550000                                          | no CID version 2
          f0155000201                                        | 1 of 2 bytes
          f01550000ff                                        | bytes follow
          f01d5000000                                        | shortest form
          """)
  void aRefusalNamesItsCause(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Cid.parse(text))
        .withMessageContaining(cause);
  }

  @Test
  void hugeTextIsRefusedUndecoded() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Cid.parse("z" + "2".repeat(1_000_000)))
        .withMessageContaining("longer than 2048");
  }

  @Property(seed = "1", tries = 3000)
  void base58IsWrittenAsTheLibraryWritesIt(
      @ForAll @IntRange(max = 3) int zeros, @ForAll @Size(min = 1, max = 200) byte[] rest) {
    byte[] bytes = ByteBuffer.allocate(zeros + rest.length).put(zeros, rest).array();
    assertThat(Multibase.BASE58_BTC.encode(bytes))
        .isEqualTo(com.apicatalog.multibase.Multibase.BASE_58_BTC.encode(bytes));
    Arrays.fill(bytes, (byte) 0xff);
    assertThat(Multibase.decode(Multibase.BASE58_BTC.encode(bytes))).isEqualTo(bytes);
  }
}

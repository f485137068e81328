package dev.gangway.block;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BlockTest {
  private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);

  /** Each function's published digest of no bytes. */
  @ParameterizedTest
  @CsvSource({
    "0x12, e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
    "0x12, e3b0c44298fc1c149afbf4c8996fb92427ae41e4",
    "0x13, cf83e1357eefb8bdf1542850d66d8007d620e4050b5715dc83f4a921d36ce9ce",
    "0x14, a69f73cca23a9ac5c8b567dc185a756e97c982164fe25859e0d1dcc1475c80a6",
    "0x15, 0c63a75b845e4f7d01107d852e4c2485c51a50aaaa94fc61995e71bbee983a2a",
    "0x16, a7ffc6f8bf1ed76651c14756a061d662f580ff4de43b49fa82d80a4b80f8434a",
    "0x17, 6b4e03423667dbb73b6e15454f0eb1abd4597f9a1b078e3f5b5a6bc7",
    "0x1a, f71837502ba8e10837bdd8d365adb85591895602fc552b48b7390abd",
    "0x1b, c5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470",
    "0x1c, 2c23146a63a29acf99e73b88f8c24eaa7dc60aa771780ccc006afbfa8fe2479b",
    "0x1d, 0eab42de4c3ceb9235fc91acffe746b29c29a8c366b7c60e4e67c466f36a4304",
    "0x1e, af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262",
    "0xb220, 0e5751c026e543b2e8ab2eb06099daa1d1e5df47778f7787faab45cdf12fe3a8",
    "0xb240, 786a02f742015903c6c6fd852552d272912f4740e15847618a86e217f71f5419"
  })
  void onlyTheRightBytesBecomeABlock(long hash, String digest) {
    Cid cid = Cid.v1(Multicodec.RAW, Multihash.of(hash, HexFormat.of().parseHex(digest)));
    assertThat(Block.verify(cid, NOTHING).cid()).isEqualTo(cid);
    assertThatThrownBy(() -> Block.verify(cid, ByteBuffer.allocate(1)))
        .hasMessageContaining("do not match");
  }

  @ParameterizedTest
  @CsvSource({
    "0x11, 20, BAD_REQUEST, sha1 is too weak",
    "0xd5, 16, BAD_REQUEST, md5 is too weak",
    "0x12, 19, BAD_REQUEST, too short",
    "0x12, 0, BAD_REQUEST, too short",
    "0xb210, 16, BAD_REQUEST, too short",
    "0x12, 33, BAD_REQUEST, too long",
    "0x00, 129, BAD_REQUEST, the limit is 128",
    "0x100000012, 32, UNSUPPORTED, not supported"
  })
  void aHashThatProvesNothingIsRefused(long hash, int length, Kind kind, String cause) {
    Cid cid = Cid.v1(Multicodec.RAW, Multihash.of(hash, new byte[length]));
    assertThatThrownBy(() -> Block.verify(cid, NOTHING))
        .hasMessageContaining(cause)
        .hasFieldOrPropertyWithValue("kind", kind);
  }

  @Test
  void aBlockCannotBeRenamedOrChanged() {
    Block block = Block.of(Multicodec.RAW, ByteBuffer.wrap(new byte[] {1}));
    assertThatThrownBy(() -> block.as(Cid.EMPTY)).isInstanceOf(GatewayException.class);
    assertThat(block.data().isReadOnly()).isTrue();
    assertThat(block.data().get()).isEqualTo(block.data().get());
  }
}

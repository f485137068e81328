package dev.gangway.servlet.internal.mime;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.tika.metadata.Metadata;
import org.apache.tika.mime.MimeTypes;

/**
 * The types of binary files. Apache Tika detects most of them; the signatures here are for the
 * types that Tika lacks, or names in a non-standard way.
 */
final class BinaryTypes {
  private static final String OFFICE = "application/vnd.openxmlformats-officedocument.";
  private static final String ZIP_ENTRY = "PK\\x03\\x04.{26}";
  private static final String COMPOUND_FILE = "\\xd0\\xcf\\x11\\xe0\\xa1\\xb1\\x1a\\xe1";
  private static final String MATROSKA = "\\x1a\\x45\\xdf\\xa3";
  private static final String BRAND = ".{4}ftyp";

  /** OpenDocument and EPUB state their type in their first entry. */
  private static final Pattern STATED_TYPE =
      Pattern.compile(
          "(?s)"
              + ZIP_ENTRY
              + "mimetype(application/(?:epub\\+zip|vnd\\.oasis\\.opendocument\\.[a-z-]{1,32}))PK");

  private static final List<Signature> SIGNATURES =
      List.of(
          Signature.of("wOFF", "font/woff"),
          Signature.of("wOF2", "font/woff2"),
          Signature.of("OTTO\\x00", "font/otf"),
          Signature.of("ttcf\\x00", "font/collection"),
          Signature.of("(?:\\x00\\x01\\x00\\x00|true)\\x00.{7}[\\w/ ]{4}", "font/ttf"),
          Signature.of(
              ".{8}[\\x00-\\x02]\\x00[\\x01\\x02]\\x00.{22}LP", "application/vnd.ms-fontobject"),
          Signature.of("glTF[\\x01\\x02]\\x00", "model/gltf-binary"),
          zipWith("word/", OFFICE + "wordprocessingml.document"),
          zipWith("xl/", OFFICE + "spreadsheetml.sheet"),
          zipWith("ppt/", OFFICE + "presentationml.presentation"),
          zipWith("3D/", "model/3mf"),
          zipWith("AndroidManifest\\.xml|classes\\.dex", "application/vnd.android.package-archive"),
          zipWith("META-INF/MANIFEST\\.MF", "application/java-archive"),
          Signature.of(ZIP_ENTRY + "[\\w .-]{1,100}\\.usd[ac]?", "model/vnd.usdz+zip"),
          Signature.of(ZIP_ENTRY + "doc\\.kml", "application/vnd.google-earth.kmz"),
          Signature.of(ZIP_ENTRY, "application/zip"),
          // Old Office files are told apart by a stream's name, or else by a stream's first record,
          // at the start of the first sector.
          compoundWith(wide("WordDocument"), "\\xec\\xa5", "application/msword"),
          compoundWith(wide("Workbook"), "\\x09\\x08\\x10\\x00", "application/vnd.ms-excel"),
          compoundWith(
              wide("PowerPoint"),
              "\\x0f\\x00\\xe8\\x03|\\x00\\x6e\\x1e\\xf0|\\xa0\\x46\\x1d\\xf0",
              "application/vnd.ms-powerpoint"),
          Signature.of(MATROSKA + ".{0,64}webm", "video/webm"),
          Signature.of(MATROSKA + "(?!.*\\x86.V_[A-Z]).*\\x86.A_[A-Z]", "audio/matroska"),
          Signature.of(MATROSKA, "video/matroska"),
          Signature.of(BRAND + "(?:avif|avis)|" + BRAND + "m[is]f1.{4,32}avi[fs]", "image/avif"),
          Signature.of(BRAND + "(?:hei[cx]|m[is]f1.{4,32}hei[cx])", "image/heic"),
          Signature.of(BRAND + "M4[ABP] ", "audio/mp4"),
          Signature.of(BRAND + "qt  ", "video/quicktime"),
          Signature.of(BRAND + "3g2", "video/3gpp2"),
          Signature.of(BRAND + "3g", "video/3gpp"),
          Signature.of(BRAND + "(?!m[is]f1|hev|crx)", "video/mp4"),
          Signature.of("\\x00.{3}(?:styp|moof)", "video/iso.segment"),
          Signature.of("(?:G.{187}){3}", "video/mp2t"),
          Signature.of("OggS.{24}(?:\\x80theora|fishead)", "video/ogg"),
          Signature.of("OggS\\x00", "audio/ogg"),
          Signature.of("RIFF.{4}WAVE", "audio/wav"),
          Signature.of("RIFF.{4}AVI ", "video/vnd.avi"),
          Signature.of("FORM.{4}AIF[FC]", "audio/aiff"),
          Signature.of("fLaC", "audio/flac"),
          Signature.of("\\xff[\\xf1\\xf9]", "audio/aac"),
          Signature.of("\\x89PNG(?:(?!IDAT).){4,512}?acTL", "image/apng"),
          Signature.of("SQLite format 3\\x00", "application/vnd.sqlite3"),
          Signature.of(".{1,3}\\xa2eroots|\\x0a\\xa1gversion\\x02", "application/vnd.ipld.car"));

  private BinaryTypes() {}

  static String of(byte[] head) throws IOException {
    String bytes = new String(head, ISO_8859_1);
    Matcher stated = STATED_TYPE.matcher(bytes);
    Optional<String> known =
        stated.lookingAt() ? Optional.of(stated.group(1)) : Signature.find(SIGNATURES, bytes);
    if (known.isPresent()) {
      return known.get();
    }
    String type =
        MimeTypes.getDefaultMimeTypes()
            .detect(new ByteArrayInputStream(head), new Metadata())
            .getBaseType()
            .toString();
    return type.startsWith("text/") || type.contains("/x-") ? Sniffer.BINARY : type;
  }

  /**
   * Returns the offset of the directory in an old Office (OLE compound) file. The directory names
   * the file's streams, which show its type.
   */
  static OptionalLong directoryOf(byte[] head) {
    if (head.length < 512 || !Pattern.matches(COMPOUND_FILE, new String(head, 0, 8, ISO_8859_1))) {
      return OptionalLong.empty();
    }
    ByteBuffer header = ByteBuffer.wrap(head).order(ByteOrder.LITTLE_ENDIAN);
    return OptionalLong.of(
        (Integer.toUnsignedLong(header.getInt(48)) + 1) << (header.get(30) & 15));
  }

  private static Signature zipWith(String entry, String type) {
    return Signature.of("(?=PK).*?" + ZIP_ENTRY + "(?:" + entry + ")", type);
  }

  private static Signature compoundWith(String name, String firstRecord, String type) {
    return Signature.of(COMPOUND_FILE + "(?:.*?" + name + "|.{504}(?:" + firstRecord + "))", type);
  }

  private static String wide(String name) {
    return String.join("\\x00", name.split("", -1));
  }
}

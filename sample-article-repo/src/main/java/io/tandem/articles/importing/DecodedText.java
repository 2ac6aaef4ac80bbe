package io.tandem.articles.importing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A file's text with every line ending in a line feed, and a warning if that took a guess. */
public record DecodedText(String text, List<Remark> warnings) {
  private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
  private static final String GUESS =
      "From here on, what is not UTF-8 is read as Windows-1252. If that is wrong, give the encoding.";
  private static final String OTHER_SCRIPT =
      "Line %d is neither UTF-8 nor Western text. Save the file as UTF-8, or give its encoding,"
          + " such as windows-1251, GBK, Shift_JIS or EUC-KR.";
  private static final Pattern DECLARATION =
      Pattern.compile("% *Encoding: *(\\w[\\w-]*)", Pattern.CASE_INSENSITIVE);

  /**
   * Decodes by the first that applies: the file's own marks, the encoding that the user stated,
   * UTF-8, JabRef's {@code % Encoding:} line, Windows-1252. Text that the last would plainly garble
   * is refused.
   */
  public static DecodedText of(byte[] bytes, @Nullable Charset stated)
      throws UnreadableFileException {
    String head = new String(bytes, 0, Math.min(bytes.length, 512), ISO_8859_1);
    Charset marked = marked(head);
    Charset known = marked != null ? marked : stated;
    if (known != null && !known.equals(UTF_8)) {
      return strictly(bytes, known);
    }
    Charset declared = declared(head);
    DecodedText utf8 = asUtf8(bytes, known == null && declared == null);
    if (known == null && !utf8.warnings().isEmpty() && declared != null) {
      return declared.equals(UTF_8) ? utf8 : strictly(bytes, declared);
    }
    return utf8;
  }

  private static DecodedText strictly(byte[] bytes, Charset charset)
      throws UnreadableFileException {
    CharsetDecoder decoder = charset.newDecoder();
    CharBuffer out = CharBuffer.allocate((int) (bytes.length * (double) decoder.maxCharsPerByte()));
    if (decoder.decode(ByteBuffer.wrap(bytes), out, true).isError()) {
      throw new UnreadableFileException(
          "Line %d is not valid %s. Save the file as UTF-8, or give its encoding."
              .formatted(lastLine(textOf(out)), charset));
    }
    return new DecodedText(textOf(out), List.of());
  }

  /** Falls back byte by byte, since a file that grew by pasting may mix the two encodings. */
  private static DecodedText asUtf8(byte[] bytes, boolean unmarked) throws UnreadableFileException {
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer out = CharBuffer.allocate(bytes.length);
    List<Remark> warnings = List.of();
    while (decoder.decode(in, out, true).isError()) {
      if (unmarked && isOtherScript(bytes, in.position())) {
        throw new UnreadableFileException(OTHER_SCRIPT.formatted(lastLine(textOf(out))));
      }
      if (warnings.isEmpty()) {
        warnings = List.of(new Remark(lastLine(textOf(out)), GUESS));
      }
      out.put(new String(new byte[] {in.get()}, WINDOWS_1252));
    }
    return new DecodedText(textOf(out), warnings);
  }

  /** Western words have accents here and there. Those of other scripts have no ASCII at all. */
  private static boolean isOtherScript(byte[] bytes, int from) {
    String run = new String(bytes, from, Math.min(4, bytes.length - from), ISO_8859_1);
    return run.length() == 4
        && run.chars().allMatch(c -> c >= 0x80)
        && run.chars().distinct().count() > 2;
  }

  /** Files joined end to end have byte-order marks in the middle too. */
  private static String textOf(CharBuffer decoded) {
    String text = new String(decoded.array(), 0, decoded.position());
    return text.replace("\uFEFF", "").replace("\r\n", "\n").replace('\r', '\n');
  }

  private static int lastLine(String text) {
    return 1 + (int) text.chars().filter(c -> c == '\n').count();
  }

  private static @Nullable Charset marked(String head) {
    if (head.startsWith("\357\273\277")) {
      return UTF_8;
    }
    if (head.startsWith("\377\376\0\0") || head.startsWith("\0\0\376\377")) {
      return Charset.forName("UTF-32");
    }
    // Without a byte-order mark, UTF-16 shows as a zero beside each ASCII character.
    if (head.startsWith("\377\376") || head.matches("(?s)[^\0]\0[^\0]\0.*")) {
      return UTF_16LE;
    }
    if (head.startsWith("\376\377") || head.matches("(?s)\0[^\0]\0[^\0].*")) {
      return UTF_16BE;
    }
    return null;
  }

  private static @Nullable Charset declared(String head) {
    Matcher line = DECLARATION.matcher(head);
    return line.find() && Charset.isSupported(line.group(1))
        ? Charset.forName(line.group(1))
        : null;
  }
}

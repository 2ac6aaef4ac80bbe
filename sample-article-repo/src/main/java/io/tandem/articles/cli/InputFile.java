package io.tandem.articles.cli;

import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.articles.server.Body;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** A bibliography that the user named on the command line. */
final class InputFile {
  private InputFile() {}

  static byte[] read(Path path) throws UnreadableFileException {
    try (InputStream in = Files.newInputStream(path)) {
      byte[] bytes = in.readNBytes(Body.BIBLIOGRAPHY.maxBytes() + 1);
      if (bytes.length > Body.BIBLIOGRAPHY.maxBytes()) {
        throw new UnreadableFileException(
            path + " is larger than " + Body.BIBLIOGRAPHY.limit() + ". Import it in parts.");
      }
      return bytes;
    } catch (NoSuchFileException e) {
      throw new UnreadableFileException("There is no file " + path + ".");
    } catch (AccessDeniedException e) {
      throw new UnreadableFileException("Cannot read " + path + ": permission denied.");
    } catch (IOException e) {
      throw new UnreadableFileException("Cannot read " + path + ": " + e.getMessage() + ".");
    }
  }
}

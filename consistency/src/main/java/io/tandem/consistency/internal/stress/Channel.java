package io.tandem.consistency.internal.stress;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.Socket;

/** Carries messages between a {@link RemoteClient} and its {@link Node}: a kind, and numbers. */
final class Channel implements Closeable {
  enum Kind {
    // To the node.
    BEGIN,
    READ,
    APPEND,
    EXTEND,
    COMMIT,
    ROLL_BACK,

    // From the node. BODY says that an attempt has begun, and so that any before it was aborted.
    BODY,
    RESULT,
    COMMITTED,
    ABORTED,
    UNKNOWN,
    BROKEN
  }

  @SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
  record Message(Kind kind, long[] numbers) {}

  private final Socket socket;
  private final DataInputStream in;
  private final DataOutputStream out;

  Channel(Socket socket) throws IOException {
    this.socket = socket;
    socket.setTcpNoDelay(true);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream()));
  }

  void send(Kind kind, long... numbers) throws IOException {
    out.writeUTF(kind.name());
    out.writeShort(numbers.length);
    for (long number : numbers) {
      out.writeLong(number);
    }
    out.flush();
  }

  Message receive() throws IOException {
    Kind kind = Kind.valueOf(in.readUTF());
    long[] numbers = new long[in.readUnsignedShort()];
    for (int i = 0; i < numbers.length; i++) {
      numbers[i] = in.readLong();
    }
    return new Message(kind, numbers);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}

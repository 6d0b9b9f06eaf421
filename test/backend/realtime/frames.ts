import type { WebSocket } from "ws";

const FRAME_LENGTH = 2 ** 20;

/** A long message travels as its count of frames, then the frames. A count of 0 is the client's keep-alive. */
export function receiveMessages(socket: WebSocket, onMessage: (text: string) => void): void {
  let expected = 0;
  const frames: string[] = [];
  socket.on("message", (data) => {
    const frame = data.toString();
    if (expected === 0 && /^\d{1,6}$/.test(frame)) expected = Number(frame);
    else if (frames.push(frame) >= expected) {
      expected = 0;
      onMessage(frames.splice(0).join(""));
    }
  });
}

/** Returns the number of bytes sent. */
export function sendMessage(socket: WebSocket, message: unknown): number {
  const text = JSON.stringify(message);
  const frames: string[] = [];
  for (let start = 0; start < text.length;) {
    let end = start + FRAME_LENGTH;
    // Half of a surrogate pair cannot be written as UTF-8.
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end += 1;
    frames.push(text.slice(start, end));
    start = end;
  }
  if (frames.length > 1) socket.send(String(frames.length));
  for (const frame of frames) socket.send(frame);
  return Buffer.byteLength(text);
}

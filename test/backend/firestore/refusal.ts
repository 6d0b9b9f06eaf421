import { status } from "@grpc/grpc-js";

/** An error that reaches the client as a gRPC status. */
export class Refusal extends Error {
  readonly code: status;

  constructor(code: keyof typeof status, message: string) {
    super(message);
    this.code = status[code];
  }
}

export const invalid = (message: string) => new Refusal("INVALID_ARGUMENT", message);

export const unimplemented = (what: string) =>
  new Refusal("UNIMPLEMENTED", `The stand-in Firestore does not implement ${what}.`);

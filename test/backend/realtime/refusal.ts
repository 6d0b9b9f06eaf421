/** A request that the database turns down. The SDK reports `status` in capitals as the error's code. */
export class Refusal extends Error {
  constructor(
    readonly status: string,
    message: string,
  ) {
    super(message);
  }
}

export function notImplemented(what: string): Refusal {
  return new Refusal("not_implemented", `The stand-in Realtime Database does not implement ${what}.`);
}

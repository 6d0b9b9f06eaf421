import { dirname, join } from "node:path";
import { fromJSON, type MessageTypeDefinition, type ServiceDefinition } from "@grpc/proto-loader";

export interface Timestamp {
  seconds: string;
  nanos: number;
}

/** A decoded google.firestore.v1.Value. Exactly one member is set. */
export interface Value {
  nullValue?: "NULL_VALUE";
  booleanValue?: boolean;
  integerValue?: string;
  doubleValue?: number;
  timestampValue?: Timestamp;
  stringValue?: string;
  bytesValue?: Buffer;
  referenceValue?: string;
  geoPointValue?: { latitude: number; longitude: number };
  arrayValue?: { values: Value[] };
  mapValue?: { fields: Fields };
}

export type Fields = Record<string, Value>;

// By path, since newer clients do not export the file.
const client = dirname(require.resolve("@google-cloud/firestore/package.json"));
const descriptor = structuredClone(require(join(client, "build/protos/v1.json")));

// An event's documents have the same wire format as the service's, so this one message is all that is missing.
descriptor.nested.google.nested.firestore.nested.v1.nested.DocumentEventData = {
  fields: {
    value: { type: "Document", id: 1 },
    oldValue: { type: "Document", id: 2 },
    updateMask: { type: "DocumentMask", id: 3 },
  },
};

const definitions = fromJSON(descriptor, { longs: String, enums: String });

export const service = definitions["google.firestore.v1.Firestore"] as ServiceDefinition;
export const documentEventData = definitions["google.firestore.v1.DocumentEventData"] as MessageTypeDefinition<
  object,
  object
>;

import { formatFieldPath, getField, parseFieldPath } from "./field-path";
import type { Fields, Value } from "./protocol";
import { isVector } from "./values";

type QueryScope = "COLLECTION" | "COLLECTION_GROUP";
export type Direction = "ASCENDING" | "DESCENDING";
type Mode = Direction | "CONTAINS";

interface Declared {
  order?: Direction;
  arrayConfig?: "CONTAINS";
  queryScope?: QueryScope;
}

/** A parsed firestore.indexes.json. */
export interface IndexesFile {
  indexes?: { collectionGroup: string; queryScope?: QueryScope; fields: (Declared & { fieldPath: string })[] }[];
  fieldOverrides?: { collectionGroup: string; fieldPath: string; indexes?: Declared[] }[];
}

export interface Column {
  field: string;
  mode: Mode;
}

export const NAME = "__name__";

const AUTOMATIC: Declared[] = [{ order: "ASCENDING" }, { order: "DESCENDING" }, { arrayConfig: "CONTAINS" }];

// The file may leave a name such as `first-name` unquoted.
const canonical = (path: string) =>
  path === "*" ? path : formatFieldPath(path.includes("`") ? parseFieldPath(path) : path.split("."));

const modeOf = (declared: Declared) => declared.order ?? declared.arrayConfig;

/** An index ends with the name, in the direction of its last field unless it says otherwise. */
function withName(columns: Column[]): Column[] {
  const { field, mode } = columns.at(-1);
  return field === NAME ? columns : [...columns, { field: NAME, mode: mode === "DESCENDING" ? mode : "ASCENDING" }];
}

/** The indexes that a project has once this file is deployed. */
export class Indexes {
  private readonly composites: { collectionId: string; scope: QueryScope; columns: Column[] }[];
  private readonly overrides = new Map<string, Map<string, Declared[]>>();

  constructor({ indexes = [], fieldOverrides = [] }: IndexesFile = {}) {
    this.composites = indexes.map(({ collectionGroup, queryScope = "COLLECTION", fields }) => ({
      collectionId: collectionGroup,
      scope: queryScope,
      columns: withName(fields.map((field) => ({ field: canonical(field.fieldPath), mode: modeOf(field) }))),
    }));
    for (const { collectionGroup, fieldPath, indexes } of fieldOverrides) {
      if (!this.overrides.has(collectionGroup)) this.overrides.set(collectionGroup, new Map());
      if (indexes) this.overrides.get(collectionGroup).set(canonical(fieldPath), indexes);
    }
  }

  /** Every index that could serve a query on these fields. */
  available(collectionId: string, scope: QueryScope, fields: string[]): Column[][] {
    const single = fields.flatMap((field) =>
      this.singleField(collectionId, parseFieldPath(field))
        .filter(({ queryScope = "COLLECTION" }) => queryScope === scope)
        .map((declared) => withName([{ field, mode: modeOf(declared) }])),
    );
    const composite = this.composites.filter((index) => index.collectionId === collectionId && index.scope === scope);
    return [[{ field: NAME, mode: "ASCENDING" }], ...single, ...composite.map((index) => index.columns)];
  }

  /** How many index entries a document with these fields has. */
  entries(collectionId: string, fields: Fields): number {
    let count = this.singleFieldEntries(collectionId, fields, []);
    for (const { columns } of this.composites.filter((index) => index.collectionId === collectionId)) {
      count += columns
        .slice(0, -1)
        .reduce((product, { field, mode }) => product * entriesOf(getField(fields, parseFieldPath(field)), mode), 1);
    }
    return count;
  }

  private singleFieldEntries(collectionId: string, fields: Fields, parent: string[]): number {
    let count = 0;
    for (const [name, value] of Object.entries(fields)) {
      const path = [...parent, name];
      for (const declared of this.singleField(collectionId, path)) count += entriesOf(value, modeOf(declared));
      if (value.mapValue && !isVector(value))
        count += this.singleFieldEntries(collectionId, value.mapValue.fields, path);
    }
    return count;
  }

  /** A field takes the override of the nearest map that has one, then the collection's `*`. */
  private singleField(collectionId: string, path: string[]): Declared[] {
    const overrides = this.overrides.get(collectionId);
    for (let length = path.length; overrides && length > 0; length--) {
      const override = overrides.get(formatFieldPath(path.slice(0, length)));
      if (override) return override;
    }
    return overrides?.get("*") ?? AUTOMATIC;
  }
}

function entriesOf(value: Value | undefined, mode: Mode): number {
  if (mode !== "CONTAINS") return value ? 1 : 0;
  return new Set(value?.arrayValue?.values.map((element) => JSON.stringify(element))).size;
}

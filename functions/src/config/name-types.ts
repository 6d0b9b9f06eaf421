/* The names that a config may use, worked out from its literals so that the editor underlines a wrong one. */

/** Data that nothing has checked. It is as permissive as the result of `JSON.parse`, or as a snapshot's in the SDKs. */
export type Unchecked = ReturnType<JSON["parse"]>;

type Trim<Text> = Text extends ` ${infer Rest}` | `{${infer Rest}` | `${infer Rest} ` ? Trim<Rest> : Text;

/** What stands between the braces of a template. */
type VariablesOf<Template> = Template extends `${string}{{${infer Name}}}${infer Rest}`
  ? (Trim<Name> & string) | VariablesOf<Rest>
  : never;

export type WildcardsOf<Path extends string> = string extends Path ? string : VariablesOf<Path>;

/** A name, and any dotted name below it. */
export type Within<Name extends string> = Name | `${Name}.${string}`;

type Method = (...parameters: never[]) => unknown;

/** The dotted names of a record's fields. Past five levels any name passes, which keeps a recursive schema finite. */
export type FieldsOf<Value, Depth extends unknown[] = []> = unknown extends Value
  ? string
  : Depth["length"] extends 5
    ? string
    : Value extends readonly unknown[]
      ? Within<`${number}`>
      : Value extends Date | Uint8Array | string | number | boolean
        ? never
        : Value extends object
          ? string extends keyof Value
            ? string
            : { [Key in keyof Value & (string | number)]: FieldAndBelow<`${Key}`, Value[Key], Depth> }[keyof Value &
                (string | number)]
          : never;

type FieldAndBelow<Name extends string, Value, Depth extends unknown[]> = unknown extends Value
  ? Within<Name>
  : Value extends Method
    ? never
    : Name | `${Name}.${FieldsOf<Value, [...Depth, unknown]>}`;

/** The template itself if all its variables are known, and otherwise a text that shows in the error. */
export type CheckedTemplate<Template extends string, Name extends string> = Template extends unknown
  ? [Exclude<VariablesOf<Template>, Name>] extends [never]
    ? Template
    : `a template without the unknown name ${Exclude<VariablesOf<Template>, Name>}`
  : never;

type Head<Name> = Name extends `${infer First}.${string}` ? First : Name;

/** What functions see of the lookups: those that list `properties`, and of each only these. */
export type VisibleLookups<Lookups> = string extends keyof Lookups
  ? Readonly<Record<string, Unchecked>>
  : {
      readonly [Name in keyof Lookups as Lookups[Name] extends { properties: unknown } ? Name : never]:
        | (Lookups[Name] extends { properties: readonly (infer Property extends string)[] }
            ? { readonly [Key in Head<Property>]?: Unchecked }
            : never)
        | undefined;
    };

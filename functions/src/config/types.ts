export type Config = { readonly sources: Readonly<Record<string, object>> };

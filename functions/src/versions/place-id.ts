/** The id of one version of a place. The index stores it. */
export function versionedId(place: string, version: number): string {
  return `${place}@${version}`;
}

/** The id of the place as the config declares it, which stands for all its versions. */
export function declaredId(id: string): string {
  return id.replace(/@\d+$/, "");
}

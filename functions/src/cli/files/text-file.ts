export * from "../../text-file";

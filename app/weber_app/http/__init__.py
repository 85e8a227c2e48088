"""The HTTP interface: routes, authentication, errors and the OpenAPI spec."""

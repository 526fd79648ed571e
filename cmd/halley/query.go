package main

import "github.com/spf13/cobra"

func newQueryCommand() *cobra.Command { return &cobra.Command{Use: "query", Hidden: true} }

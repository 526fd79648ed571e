package main

import "github.com/spf13/cobra"

func newConsensusCommand() *cobra.Command { return &cobra.Command{Use: "consensus", Hidden: true} }
